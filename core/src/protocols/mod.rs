//! The built-in protocols: one folder and one entry of the [`CATALOG`] each.

mod catalog;
pub mod coded;
pub mod cone;
pub mod register;
#[cfg(feature = "script")]
pub mod script;
pub mod square;
pub mod store;
pub mod weighted;

pub use catalog::Entry;
pub(crate) use catalog::{
    Configured, ProtocolReader, read_built_in, read_only, read_only_explorable,
};

/// Every built-in protocol, in the order of the menus.
pub const CATALOG: &[Entry] = &[
    Entry {
        title: "Replicated register",
        paper: "Attiya, Bar-Noy and Dolev, “Sharing Memory Robustly in Message-Passing Systems”, \
                over the quorums of Basmadjian and de Meer, \
                “An Arbitrary 2D Structured Replica Control Protocol”",
        summary: "Every read meets the last write in some server, whatever shape the quorums have.",
        main_keys: &["quorum", "contact"],
        read: register::read,
        ..Entry::of::<register::Register>()
    },
    Entry {
        title: "Weighted quorums",
        paper: "Heydari, “Revisiting Weighted Quorums and Asynchronous Reconfiguration for Atomic \
                Storage”",
        summary: "Fast servers get more weight, so that a few of them make a quorum.",
        exhibits: &weighted::approaches::Approach::NAMES,
        ..Entry::explorable::<weighted::Weighted>()
    },
    Entry {
        title: "SQUARE: a memory that grows",
        paper: "Anceaume, Gramoli and Virgillito, “SQUARE: Scalable Quorum-Based Atomic Memory \
                with Local Reconfiguration”",
        summary: "Replicas tile a square, and split, merge and heal as the load changes.",
        ..Entry::of::<square::Square>()
    },
    Entry {
        title: "Coded storage",
        paper: "Dolev, Petig and Schiller, “Self-Stabilizing and Private Distributed Shared \
                Atomic Memory in Seldomly Fair Message Passing Networks”",
        summary: "Each server keeps one share of a value, so that readers can catch liars.",
        ..Entry::explorable::<coded::Coded>()
    },
    Entry {
        title: "CONE: placement on unequal hosts",
        paper: "Kniesburges, Koutsopoulos and Scheideler, “CONE-DHT: A distributed \
                self-stabilizing algorithm for a heterogeneous storage system”",
        summary: "Each host holds a share of the keys that fits its capacity.",
        replaced_keys: cone::REPLACED_KEYS,
        ..Entry::of::<cone::Cone>()
    },
    Entry {
        title: "One store: all of them together",
        paper: "The systems above, joined by reconfiguration after Lynch and Shvartsman, “RAMBO: A \
                Reconfigurable Atomic Memory Service for Dynamic Networks”",
        summary: "Each shard has a group of hosts that picks its own successors, so data outlives \
                  every host.",
        main_keys: &["hosts", "shards", "group"],
        replaced_keys: cone::REPLACED_KEYS,
        ..Entry::explorable::<store::Store>()
    },
    #[cfg(feature = "script")]
    Entry {
        title: "Scripts",
        paper: "Each script names the paper that it follows in its first lines",
        summary: "Protocols in a few dozen lines of Rhai, which you can read and change.",
        replaced_keys: &[
            ("source", &["file", "example"]),
            ("file", &["source", "example"]),
            ("example", &["source", "file", "settings"]),
        ],
        read: script::read,
        ..Entry::of::<script::Script>()
    },
];
