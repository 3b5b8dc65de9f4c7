//! Deals the bytes of WebAssembly code out to streams of like bytes, which compress better apart.
//!
//! A small state machine follows the instructions and names the stream of each byte. It knows only
//! the common instructions. After any other it is briefly out of step, which costs a few bytes and
//! loses nothing, since the same machine puts the streams together again.

#[derive(Clone, Copy)]
pub(crate) enum Stream {
    Instructions,
    LocalsRead,
    LocalsWritten,
    Offsets,
    Constants,
    LongConstants,
    Functions,
}

pub(crate) const STREAMS: usize = Stream::Functions as usize + 1;

/// What the next byte is a part of.
#[derive(Clone, Copy)]
pub(crate) enum State {
    Opcode,
    /// An operand that says much about the next instruction, such as the depth of a branch.
    Operand,
    VectorOpcode,
    Alignment,
    Offset,
    LocalRead,
    LocalWritten,
    Constant,
    LongConstant,
    Function,
}

impl State {
    /// In the order of their numbers. The machine starts in the first.
    pub(crate) const ALL: [Self; 10] = [
        Self::Opcode,
        Self::Operand,
        Self::VectorOpcode,
        Self::Alignment,
        Self::Offset,
        Self::LocalRead,
        Self::LocalWritten,
        Self::Constant,
        Self::LongConstant,
        Self::Function,
    ];

    pub(crate) fn stream(self) -> Stream {
        match self {
            Self::Opcode | Self::Operand | Self::VectorOpcode | Self::Alignment => {
                Stream::Instructions
            }
            Self::Offset => Stream::Offsets,
            Self::LocalRead => Stream::LocalsRead,
            Self::LocalWritten => Stream::LocalsWritten,
            Self::Constant => Stream::Constants,
            Self::LongConstant => Stream::LongConstants,
            Self::Function => Stream::Functions,
        }
    }

    pub(crate) fn after(self, byte: u8) -> Self {
        match (self, byte) {
            // Blocks, branches, indirect calls, globals, and the prefix of bulk instructions.
            (Self::Opcode, 0x02..=0x04 | 0x0c | 0x0d | 0x11 | 0x23 | 0x24 | 0xfc) => Self::Operand,
            (Self::Opcode, 0x10) => Self::Function,
            (Self::Opcode, 0x20) => Self::LocalRead,
            (Self::Opcode, 0x21 | 0x22) => Self::LocalWritten,
            // Loads and stores.
            (Self::Opcode, 0x28..=0x3e) | (Self::VectorOpcode, 0x00..=0x0b) => Self::Alignment,
            (Self::Opcode, 0x41) => Self::Constant,
            (Self::Opcode, 0x42) => Self::LongConstant,
            (Self::Opcode, 0xfd) => Self::VectorOpcode,
            (Self::Opcode, _) => Self::Opcode,
            // The high bit says that a number has another byte.
            (_, 0x80..) => self,
            (Self::Alignment, _) => Self::Offset,
            _ => Self::Opcode,
        }
    }
}

pub(crate) fn split(code: &[u8]) -> [Vec<u8>; STREAMS] {
    let mut streams: [Vec<u8>; STREAMS] = Default::default();
    let mut state = State::ALL[0];
    for &byte in code {
        streams[state.stream() as usize].push(byte);
        state = state.after(byte);
    }
    streams
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operands_leave_their_instructions() {
        // local.get 1, i32.load offset=200, i32.const 7, call 300, local.set 2
        let code = [0x20, 1, 0x28, 2, 0xc8, 1, 0x41, 7, 0x10, 0xac, 2, 0x21, 2];
        let expected: [&[u8]; STREAMS] =
            [&[0x20, 0x28, 2, 0x41, 0x10, 0x21], &[1], &[2], &[0xc8, 1], &[7], &[], &[0xac, 2]];
        assert_eq!(split(&code), expected);
        assert!(State::ALL.iter().enumerate().all(|(number, &state)| state as usize == number));
    }
}
