//! `quorumlab.html`, which is `index.html` with the program inside and the network forbidden.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::Result;

/// Names no source that lies outside the file. Workers and the preview's frame come from Blobs.
const POLICY: &str = "default-src 'none'; script-src 'unsafe-inline' 'wasm-unsafe-eval'; \
                      style-src 'unsafe-inline'; img-src data: blob:; worker-src blob:; \
                      frame-src blob:; base-uri 'none'; form-action 'none'";

/// A policy binds only what follows it, and the character set has to come early.
const CHARSET: &str = r#"<meta charset="utf-8" />"#;
const GLUE: &str = r#"<script id="glue""#;

pub(crate) fn single_file(page: &str, glue: &str, packed: &[u8]) -> Result<String> {
    let lacks = |tag| format!("index.html has no {tag}");
    let (before, after) = page.split_once(CHARSET).ok_or_else(|| lacks(CHARSET))?;
    let (between, _) = after.rsplit_once(GLUE).ok_or_else(|| lacks(GLUE))?;
    // The glue resolves its own address, which is empty here. In a Blob, that would throw.
    let glue = glue.replace("document.currentScript.src", "location.href");
    let program = STANDARD.encode(packed);
    Ok(format!(
        r#"{before}{CHARSET}
    <meta http-equiv="Content-Security-Policy" content="{POLICY}" />{between}{GLUE}>
{glue}</script>
<script>quorumlab.startFromText("{program}")</script>
</body>
</html>
"#
    ))
}
