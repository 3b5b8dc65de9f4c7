// Starts the WebAssembly program on the page and in its workers, and says so when it cannot.
//
// Both run the same compiled module. The worker is a classic one made from a Blob, the only kind
// that starts from file:// and in a sandboxed frame.

globalThis.quorumlab = (() => {
  /** @type {WebAssembly.Module | undefined} */
  let program;
  /** @type {string | undefined} */
  let workerUrl;
  /** @type {Worker | undefined} */
  let earlyWorker;
  /** @type {Element | undefined} The single file as it was before the program changed it. */
  let ownSource;
  /** @type {string | undefined} */
  let ownUrl;

  /** A worker's whole script, beside the glue. It travels as text, so it can use nothing above. */
  function workerMain() {
    Object.assign(self, {
      quorumlab: {
        /** @param {string} message */
        fail(message) {
          throw new Error(message);
        },
      },
    });
    self.onmessage = (event) => {
      self.onmessage = null;
      wasm_bindgen.initSync({ module: event.data });
    };
  }

  /** @returns {Worker} */
  function startWorker() {
    const worker = earlyWorker ?? newWorker();
    earlyWorker = undefined;
    return worker;
  }

  /** Lets the first worker get ready while the page draws itself. */
  function startEarlyWorker() {
    // A failure is left for the next attempt to meet, when the program is there to report it.
    try {
      earlyWorker = newWorker();
      earlyWorker.addEventListener("error", () => (earlyWorker = undefined));
    } catch {}
  }

  /** @returns {Worker} */
  function newWorker() {
    if (!workerUrl) {
      const glue = /** @type {HTMLScriptElement} */ (document.getElementById("glue"));
      const source = glue.src ? `importScripts(${JSON.stringify(glue.src)});` : glue.text;
      const parts = [source, `\n(${workerMain})();`];
      workerUrl = URL.createObjectURL(new Blob(parts, { type: "text/javascript" }));
    }
    const worker = new Worker(workerUrl);
    worker.postMessage(program);
    return worker;
  }

  /**
   * @param {string} tag
   * @param {string} text
   * @returns {HTMLElement}
   */
  function element(tag, text) {
    return Object.assign(document.createElement(tag), { textContent: text });
  }

  /**
   * Covers the page with a notice. The first failure stands, as later ones follow from it.
   * @param {string} title
   * @param {string} advice
   * @param {string} detail
   */
  function showFailure(title, advice, detail) {
    if (document.querySelector("#boot[role=alert]")) return;
    const reload = element("button", "Reload");
    reload.onclick = () => location.reload();
    const restart = element("button", "Start afresh");
    restart.onclick = () => {
      location.hash = "";
      location.reload();
    };
    const actions = document.createElement("p");
    actions.append(reload, " ", location.hash.includes("?") ? restart : "");
    const notice = Object.assign(document.createElement("div"), { id: "boot" });
    notice.setAttribute("role", "alert");
    notice.append(element("h1", title), element("p", advice), element("pre", detail), actions);
    document.getElementById("boot")?.remove();
    document.getElementById("app")?.setAttribute("inert", "");
    document.body.append(notice);
    if (parent !== window) {
      parent.postMessage({ type: "quorumlab:error", message: `${title}: ${detail}` }, "*");
    }
  }

  /**
   * @param {() => Promise<Uint8Array>} load Gives the packed program.
   * @param {string} advice What to do if `load` fails.
   */
  async function start(load, advice) {
    if (typeof WebAssembly !== "object") {
      const advice =
        "Open it in a current Chrome, Edge, Firefox or Safari. " +
        "Strict security modes, such as Safari's Lockdown Mode, switch WebAssembly off.";
      return showFailure("Quorum Lab needs WebAssembly", advice, "WebAssembly is not available");
    }
    try {
      program = await WebAssembly.compile(unpackProgram(await load()));
      startEarlyWorker();
      await wasm_bindgen({ module_or_path: program });
      document.querySelector("#boot[role=status]")?.remove();
    } catch (error) {
      showFailure("Quorum Lab could not start", advice, String(error));
    }
  }

  /**
   * @param {string} url
   * @returns {Promise<Response>}
   */
  async function download(url) {
    const response = await fetch(url);
    if (!response.ok) throw new Error(`${url}: HTTP status ${response.status}`);
    return response;
  }

  /**
   * @param {string} base64
   * @returns {Uint8Array}
   */
  function fromBase64(base64) {
    // Only recent browsers have this, which is far quicker.
    const { fromBase64 } = /** @type {{ fromBase64?: (text: string) => Uint8Array }} */ (/** @type {unknown} */ (Uint8Array));
    if (fromBase64) return fromBase64(base64);
    const text = atob(base64);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    return bytes;
  }

  /** @returns {string | undefined} */
  function ownText() {
    return ownSource && `<!doctype html>\n${ownSource.outerHTML}\n`;
  }

  /**
   * An address of quorumlab.html that this page may open. The single file may open only a Blob.
   * @returns {string}
   */
  function singleFileUrl() {
    if (!ownSource) return "quorumlab.html";
    return (ownUrl ??= URL.createObjectURL(new Blob([ownText() ?? ""], { type: "text/html" })));
  }

  return {
    startWorker,
    singleFileUrl,

    /** The text of quorumlab.html. Only the site, which has it beside itself, makes a request. */
    async singleFile() {
      return ownText() ?? (await download(singleFileUrl())).text();
    },

    /** @param {string} url */
    startFromUrl(url) {
      const advice =
        "Check that the whole folder was uploaded. " +
        "From a local file or in a sandboxed frame, open quorumlab.html instead of index.html.";
      return start(async () => new Uint8Array(await (await download(url)).arrayBuffer()), advice);
    },

    /** @param {string} base64 */
    startFromText(base64) {
      ownSource = /** @type {Element} */ (document.documentElement.cloneNode(true));
      const advice =
        "The file may be incomplete, the browser too old, or WebAssembly forbidden by the " +
        "site's content security policy. Copy the file again, and use a current browser.";
      return start(async () => fromBase64(base64), advice);
    },

    /** @param {string} message */
    fail(message) {
      const advice =
        "This is a bug in the lab, not in your input. The address bar holds your work: " +
        "reload to go on, and send that address and the text below with a bug report.";
      showFailure("Quorum Lab stopped", advice, message);
    },
  };
})();
