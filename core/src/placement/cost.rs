//! What a replica costs in a month at each site. The prices are the user's.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::Request;
use crate::InputError;
use crate::input::Table;
use crate::matrix::{MAX_SITES, RttMatrix, guess_note};
use crate::wording::{listed, quoted};

/// Of 730 hours, as cloud providers count it.
const SECONDS_PER_MONTH: f64 = 730.0 * 3600.0;
const BYTES_PER_GB: f64 = 1e9;

const SITE: [&str; 3] = ["site", "region", "name"];
const EGRESS: [&str; 3] = ["egress", "egress_per_gb", "egress_gb"];
const STORAGE: [&str; 4] = ["storage", "storage_per_gb", "storage_per_gb_month", "storage_gb"];

/// By site, in any one currency: a gigabyte sent to another site, and one stored for a month.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Prices(pub Vec<Option<(f64, f64)>>);

/// How much the store is used.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Usage {
    /// Of all clients together.
    pub operations_per_s: f64,
    pub read_fraction: f64,
    pub value_bytes: f64,
    /// What each replica holds.
    pub stored_gb: f64,
}

impl Usage {
    pub(super) fn check(&self) -> Result<(), InputError> {
        let amounts = [self.operations_per_s, self.value_bytes, self.stored_gb];
        let is_sound = amounts.iter().all(|amount| (0.0..=1e15).contains(amount));
        match is_sound && (0.0..=1.0).contains(&self.read_fraction) {
            true => Ok(()),
            false => Err(InputError::new(
                "the rate, the sizes or the share of reads is out of range",
                "give amounts from 0 up, and a share from 0 to 1",
            )),
        }
    }
}

impl Prices {
    /// Whether a text is a table of prices, and not one of nodes or round trips.
    pub fn fits(text: &str) -> bool {
        Table::read(text, &EGRESS).is_ok_and(|table| table.column(&EGRESS).is_some())
    }

    /// Reads a table with the columns `site`, `egress` and `storage`. What is guessed or left
    /// out goes to `notes`.
    pub fn parse(
        text: &str,
        matrix: &RttMatrix,
        notes: &mut Vec<String>,
    ) -> Result<Self, InputError> {
        let table = Table::read(text, &[&SITE[..], &EGRESS, &STORAGE].concat())?;
        let columns @ [site, egress, storage] =
            [table.require(&SITE)?, table.require(&EGRESS)?, table.require(&STORAGE)?];
        let (mut prices, mut unknown) = (alloc::vec![None; matrix.sites().len()], Vec::new());
        for row in table.rows_up_to(MAX_SITES)? {
            let price = |column: usize| match table.number(&row, column)? {
                price if (0.0..=1e9).contains(&price) => Ok(price),
                _ => Err(row.error(
                    format!("the price {} is out of range", quoted(row.cell(column))),
                    "give one from 0 up",
                )),
            };
            let (name, both) = (row.cell(site), (price(egress)?, price(storage)?));
            let Ok(found) = matrix.find(name) else {
                unknown.push(quoted(name));
                continue;
            };
            notes.extend(guess_note(name, &matrix.sites()[found]));
            if prices[found].replace(both).is_some() {
                let cause = format!("the site {} has prices twice", quoted(&matrix.sites()[found]));
                return Err(row.error(cause, "keep one row for each site"));
            }
        }
        notes.extend(table.notes(&columns));
        if !unknown.is_empty() {
            notes.push(format!("These prices fit no one site of the matrix: {}.", listed(unknown)));
        }
        Ok(Self(prices))
    }

    pub(super) fn has(&self, site: usize) -> bool {
        self.0.get(site).is_some_and(Option::is_some)
    }

    /// Clients send values too, so their sites need prices.
    pub(super) fn cover(&self, request: &Request, matrix: &RttMatrix) -> Result<(), InputError> {
        match request.clients.iter().find(|(site, _)| !self.has(*site)) {
            Some(&(site, _)) => Err(InputError::new(
                format!("the client site {} has no prices", quoted(&matrix.sites()[site])),
                "add a row for it, since clients pay for the values that they send",
            )),
            None => Ok(()),
        }
    }

    /// Every operation sends the value to each replica, since a read writes back, and a read also
    /// fetches it from each. Traffic within a site is free, and headers are left out.
    pub(super) fn of_replica(&self, site: usize, clients: &[(usize, f64)], usage: &Usage) -> f64 {
        let price = |site: usize| self.0[site].unwrap_or_default();
        let gb_per_month =
            usage.operations_per_s * SECONDS_PER_MONTH * usage.value_bytes / BYTES_PER_GB;
        let total_weight: f64 = clients.iter().map(|(_, weight)| weight).sum();
        let elsewhere = clients.iter().filter(|(client, _)| *client != site);
        let per_gb = elsewhere.map(|&(client, weight)| {
            weight / total_weight * (price(client).0 + usage.read_fraction * price(site).0)
        });
        gb_per_month * per_gb.sum::<f64>() + usage.stored_gb * price(site).1
    }
}
