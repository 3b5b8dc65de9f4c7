// Passes a lesson's progress from the lab's frame to a course system that speaks SCORM 1.2.

/**
 * @typedef {object} Api
 * @property {(empty: "") => unknown} LMSInitialize
 * @property {(key: string) => unknown} LMSGetValue
 * @property {(key: string, value: string) => unknown} LMSSetValue
 * @property {(empty: "") => unknown} LMSCommit
 * @property {(empty: "") => unknown} LMSFinish
 */

/** Typing and turning pages are saved within this time, and an answer at once. */
const SAVE_WITHIN_MS = 3000;
const RULES = "Your first answer counts, and a solution that you look at earns nothing.";
const CODE_TOO_LONG = "Your code is too long for the course to keep, so save it as a file.";

const frame = /** @type {HTMLIFrameElement} */ (document.querySelector("iframe"));
const notice = /** @type {HTMLElement} */ (document.querySelector("p"));

/**
 * The course system's object, in a window around this one or in one that opened it.
 * @param {Window | null} start
 * @returns {Api | undefined}
 */
function findApi(start) {
  for (let place = start; place; place = place.parent === place ? null : place.parent) {
    try {
      const api = Reflect.get(place, "API");
      if (api?.LMSInitialize) return api;
    } catch {
      // A window of another origin cannot be looked into, but one further out may.
    }
  }
}

/**
 * @param {string} text
 * @param {boolean} isTrouble
 */
function tell(text, isTrouble) {
  if (notice.textContent !== text) notice.textContent = text;
  notice.classList.toggle("trouble", isTrouble);
}

/**
 * SCORM's truth is the text "true", but some systems return a boolean.
 * @param {unknown} result
 * @returns {boolean}
 */
const succeeded = (result) => String(result) === "true";

/**
 * A length of time as HH:MM:SS.
 * @param {number} ms
 * @returns {string}
 */
function timespan(ms) {
  const seconds = Math.ceil(ms / 1000);
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  return parts.map((part) => String(part).padStart(2, "0")).join(":");
}

/**
 * Saves what the lab reports from now on.
 * @param {Api} api
 */
function keepScore(api) {
  /** @type {Map<string, string>} What the course system has yet to confirm. */
  const unsaved = new Map([["cmi.core.exit", "suspend"]]);
  let score = Number(api.LMSGetValue("cmi.core.score.raw")) || 0;
  let [answered, timer, isFinished, lacksCode] = [0, 0, false, false];

  function save() {
    clearTimeout(timer);
    timer = 0;
    unsaved.set("cmi.core.session_time", timespan(performance.now()));
    const results = [...unsaved].map(([key, value]) => api.LMSSetValue(key, value));
    if ([...results, api.LMSCommit("")].every(succeeded)) {
      unsaved.clear();
      const remark = lacksCode ? CODE_TOO_LONG : RULES;
      tell(`Saved, with a score of ${score} out of 100. ${remark}`, lacksCode);
    } else {
      tell("The course could not save your latest work. Keep this page open to try again.", true);
      timer = window.setTimeout(save, SAVE_WITHIN_MS);
    }
  }

  /** @param {number} reached It never lowers the score, in case saved answers were lost. */
  function report(reached) {
    score = Math.max(score, reached);
    unsaved.set("cmi.core.score.min", "0").set("cmi.core.score.max", "100");
    unsaved.set("cmi.core.score.raw", String(score));
  }

  addEventListener("message", ({ data, source }) => {
    if (source !== frame.contentWindow || isFinished) return;
    if (data.type === "quorumlab:lesson-progress") {
      unsaved.set("cmi.suspend_data", data.progress);
      const isAnswer = data.answered !== answered || data.score > score;
      [answered, lacksCode] = [data.answered, data.lacks_code];
      if (isAnswer) {
        report(data.score);
        save();
      } else {
        timer ||= window.setTimeout(save, SAVE_WITHIN_MS);
      }
    } else if (data.type === "quorumlab:lesson-complete") {
      if (data.questions + data.goals === 0) report(100);
      unsaved.set("cmi.core.lesson_status", "completed");
      save();
    }
  });
  addEventListener("pagehide", () => {
    if (isFinished) return;
    save();
    clearTimeout(timer);
    isFinished = true;
    api.LMSFinish("");
  });
  // A page that the browser brings back from its cache has lost its connection.
  addEventListener("pageshow", ({ persisted }) => persisted && location.reload());

  const status = String(api.LMSGetValue("cmi.core.lesson_status"));
  if (!["completed", "passed", "failed"].includes(status)) {
    unsaved.set("cmi.core.lesson_status", "incomplete");
  }
  save();
}

const api = findApi(window) ?? findApi(window.opener ?? window.top?.opener);
if (api && succeeded(api.LMSInitialize(""))) {
  const progress = encodeURIComponent(String(api.LMSGetValue("cmi.suspend_data") ?? ""));
  frame.src = `${frame.dataset.src}&progress=${progress}`;
  if (["review", "browse"].includes(String(api.LMSGetValue("cmi.core.lesson_mode")))) {
    tell("The course has opened this lesson for viewing only, so nothing is saved.", true);
    addEventListener("pagehide", () => api.LMSFinish(""), { once: true });
  } else {
    keepScore(api);
  }
} else {
  frame.src = `${frame.dataset.src}`;
  tell("This lesson is not connected to a course, so nothing is saved.", true);
}
