//! The scripts that a scenario can name with `example`.

/// Each with its name. The first is the default, and the template of the editor.
pub(super) const EXAMPLES: &[(&str, &str)] =
    &[("register", include_str!("examples/register.rhai"))];
