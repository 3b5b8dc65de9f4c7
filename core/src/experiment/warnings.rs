//! The warnings of many runs, each kind once.

use alloc::string::String;
use alloc::vec::Vec;

/// Bounds what a result holds, whatever a protocol warns of.
const MAX_WARNINGS: usize = 16;

/// Adds the warnings of kinds not seen yet. Sentences differ in their numbers from run to run,
/// and the first stands for all.
pub(super) fn add_new_kinds(
    (sentences, kinds): (&mut Vec<String>, &mut Vec<String>),
    (more_sentences, more_kinds): (Vec<String>, Vec<String>),
) {
    let known = kinds.len();
    for (sentence, kind) in more_sentences.into_iter().zip(more_kinds) {
        if !kinds[..known].contains(&kind) && kinds.len() < MAX_WARNINGS {
            sentences.push(sentence);
            kinds.push(kind);
        }
    }
}
