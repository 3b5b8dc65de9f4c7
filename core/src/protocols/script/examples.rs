//! The scripts that a scenario can name with `example`.

/// Each with its name. The first is the default, and the template of the editor.
pub(super) const EXAMPLES: &[(&str, &str)] = &[
    ("register", include_str!("examples/register.rhai")),
    ("raft", include_str!("examples/raft.rhai")),
    ("primary-backup", include_str!("examples/primary-backup.rhai")),
    ("chain", include_str!("examples/chain.rhai")),
    ("dynamo", include_str!("examples/dynamo.rhai")),
];
