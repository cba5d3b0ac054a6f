//! The outer join on year and place, compared with literal results and with a slow reference.

use fastrand::Rng;
use springtime_runtime::JobContext;
use springtime_table::{Keys, Matches, NO_ROW, match_rows};

/// A year, a longitude and a latitude.
type Key = [f64; 3];

const A: Key = [2001.0, 10.0, 50.0];
const B: Key = [2002.0, 10.0, 50.0];
const C: Key = [2001.0, 10.0, 51.0];

fn table(keys: &[Key], broadcasts: bool) -> Keys {
    let [years, longitudes, latitudes] = [0, 1, 2].map(|axis| Vec::from_iter(keys.iter().map(|key| key[axis])).into());
    Keys { years, longitudes, latitudes, broadcasts }
}

fn join(tables: &[Keys]) -> Option<Matches> {
    match_rows(tables, &JobContext::default()).unwrap()
}

fn joined_keys(matches: &Matches) -> Vec<Key> {
    (0..matches.years.len()).map(|row| [matches.years[row], matches.longitudes[row], matches.latitudes[row]]).collect()
}

/// Identifies each joined row by its key and by the number of earlier rows with that key.
fn reference_rows(tables: &[Vec<Key>]) -> Vec<(Key, usize)> {
    let mut joined = Vec::new();
    for keys in tables {
        for (row, &key) in keys.iter().enumerate() {
            let occurrence = keys[..row].iter().filter(|&&earlier| earlier == key).count();
            if !joined.contains(&(key, occurrence)) {
                joined.push((key, occurrence));
            }
        }
    }
    joined
}

#[test]
fn tables_with_the_same_keys_in_the_same_order_need_no_matching() {
    assert!(join(&[table(&[A, B, A], false), table(&[A, B, A], true)]).is_none());
}

#[test]
fn all_keys_are_kept_in_the_order_of_the_first_table() {
    let matches = join(&[table(&[A, B], false), table(&[C, A], false)]).unwrap();
    assert_eq!(joined_keys(&matches), [A, B, C]);
    assert_eq!(matches.source_rows, [[0, 1, NO_ROW], [1, NO_ROW, 0]]);
    assert_eq!(matches.unpaired, 0);
}

#[test]
fn duplicate_keys_are_paired_in_order() {
    let matches = join(&[table(&[A, A, A], false), table(&[A, A], false)]).unwrap();
    assert_eq!(matches.source_rows, [[0, 1, 2], [0, 1, NO_ROW]]);
    assert_eq!(matches.unpaired, 1);
}

#[test]
fn a_broadcast_row_matches_every_duplicate() {
    let matches = join(&[table(&[A, B, A], false), table(&[B, A], true)]).unwrap();
    assert_eq!(matches.source_rows, [[0, 1, 2], [1, 0, 1]]);
    assert_eq!(matches.unpaired, 0);
}

#[test]
fn negative_zero_matches_zero() {
    let matches = join(&[table(&[[2001.0, -0.0, 50.0]], false), table(&[A, [2001.0, 0.0, 50.0]], false)]).unwrap();
    assert_eq!(matches.source_rows, [[0, NO_ROW], [1, 0]]);
}

#[test]
fn random_tables_join_as_the_reference_does() {
    for seed in 0..500 {
        let mut rng = Rng::with_seed(seed);
        let mut tables = vec![Vec::new(); rng.usize(2..5)];
        for keys in &mut tables {
            keys.extend((0..rng.usize(..25)).map(|_| [2000, 10, 50].map(|base| f64::from(base + rng.i32(0..2)))));
        }
        let inputs = Vec::from_iter(tables.iter().map(|keys| table(keys, rng.bool())));
        let Some(matches) = join(&inputs) else {
            assert!(tables.iter().all(|keys| *keys == tables[0]), "seed {seed}");
            continue;
        };

        let expected = reference_rows(&tables);
        assert_eq!(joined_keys(&matches), Vec::from_iter(expected.iter().map(|&(key, _)| key)), "seed {seed}");
        let mut unpaired = 0;
        for (joined_row, &(key, occurrence)) in expected.iter().enumerate() {
            let mut is_unpaired = false;
            for (index, keys) in tables.iter().enumerate() {
                let candidates = Vec::from_iter((0..keys.len() as u32).filter(|&row| keys[row as usize] == key));
                let fallback = candidates.last().filter(|_| inputs[index].broadcasts);
                let row = candidates.get(occurrence).or(fallback).copied().unwrap_or(NO_ROW);
                assert_eq!(matches.source_rows[index][joined_row], row, "seed {seed}, table {index}, row {joined_row}");
                is_unpaired |= row == NO_ROW && !candidates.is_empty();
            }
            unpaired += usize::from(is_unpaired);
        }
        assert_eq!(matches.unpaired, unpaired, "seed {seed}");
    }
}
