//! One value of the user's own, split as a writer would split it, and what an adversary and a
//! reader can each make of the shares.

use alloc::vec;
use alloc::vec::Vec;

use super::{Dimensions, payload};
use crate::Rng;
use crate::coding::{self, Decoded};

/// How a server treats a reader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conduct {
    Honest,
    Lying,
    Down,
}

/// What comes of a read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reading {
    /// Nothing if too many shares were false.
    pub corrected: Option<Decoded>,
    /// What the first k shares give, unchecked.
    pub uncorrected: Vec<u8>,
}

/// A value's shares.
pub struct Sharing {
    size: Dimensions,
    value_bytes: usize,
    shares: Vec<Vec<u8>>,
}

impl Sharing {
    /// The shares are as secret as `seed`.
    pub fn new(size: Dimensions, value: &[u8], seed: [u8; 32]) -> Self {
        let shares = size.code().encode(value, &mut coding::generator(seed));
        Self { size, value_bytes: value.len(), shares }
    }

    /// By server.
    pub fn shares(&self) -> &[Vec<u8>] {
        &self.shares
    }

    /// Decodes the shares of these servers. With fewer than k, zeros stand in for the rest.
    pub fn guess(&self, servers: &[usize]) -> Vec<u8> {
        let zeros = vec![0; self.shares[0].len()];
        let stolen = servers.iter().map(|&server| (server, &self.shares[server][..]));
        let others = (0..self.shares.len()).filter(|server| !servers.contains(server));
        self.interpolate(
            &stolen.chain(others.map(|server| (server, &zeros[..]))).collect::<Vec<_>>(),
        )
    }

    /// A read at its unluckiest: the liars are the first of its quorum. Nothing if no quorum is up.
    pub fn read(&self, conduct: &[Conduct]) -> Option<Reading> {
        let (rng, share_bytes) = (&mut Rng::new(0), self.shares[0].len());
        let servers = |wanted| (0..conduct.len()).filter(move |&server| conduct[server] == wanted);
        let lies: Vec<_> = servers(Conduct::Lying)
            .map(|server| (server, payload::noise(rng, share_bytes)))
            .collect();
        let mut answers: Vec<_> = lies.iter().map(|(server, lie)| (*server, &lie[..])).collect();
        answers.extend(servers(Conduct::Honest).map(|server| (server, &self.shares[server][..])));
        let quorum = answers.get(..self.size.quorum())?;
        Some(Reading {
            corrected: self.decode(quorum, self.size.e as usize),
            uncorrected: self.interpolate(quorum),
        })
    }

    fn interpolate(&self, shares: &[(usize, &[u8])]) -> Vec<u8> {
        let decoded = self.decode(&shares[..self.size.k as usize], 0);
        decoded.expect("any k shares fit some value").value
    }

    fn decode(&self, shares: &[(usize, &[u8])], max_liars: usize) -> Option<Decoded> {
        let mut by_server = vec![None; self.shares.len()];
        shares.iter().for_each(|&(server, share)| by_server[server] = Some(share));
        self.size.code().decode(&by_server, self.value_bytes, max_liars).ok()
    }
}
