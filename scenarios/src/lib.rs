//! The example files built into Quorum Lab's app and command line.
//!
//! This package serves those two only and has no supported interface.

#![no_std]
#![doc(hidden)]

/// The folders that hold anything but the presets of one protocol.
const OTHER_FOLDERS: [&str; 4] = ["compare", "histories", "lessons", "systems"];

const FILES: &[File] = include!(concat!(env!("OUT_DIR"), "/files.rs"));

/// One built-in file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct File {
    /// Folder and file name, such as `register/majority.toml`.
    pub path: &'static str,
    /// The content.
    pub text: &'static str,
}

impl File {
    /// The folder, which for a preset is its protocol's kind.
    pub fn folder(&self) -> &'static str {
        self.path.split_once('/').map_or(self.path, |(folder, _)| folder)
    }

    /// The path without its extension, such as `register/majority`.
    pub fn name(&self) -> &'static str {
        self.path.rsplit_once('.').map_or(self.path, |(name, _)| name)
    }
}

/// The files of one folder, sorted by name.
pub fn in_folder(folder: &str) -> impl Iterator<Item = File> {
    FILES.iter().copied().filter(move |file| file.folder() == folder)
}

/// Every preset, sorted by protocol and name.
pub fn scenarios() -> impl Iterator<Item = File> {
    let is_preset =
        |file: &File| file.path.ends_with(".toml") && !OTHER_FOLDERS.contains(&file.folder());
    FILES.iter().copied().filter(is_preset)
}

/// The file with this path or name.
pub fn find(name: &str) -> Option<File> {
    FILES.iter().copied().find(|file| file.path == name || file.name() == name)
}
