//! A thread-safe cache that is bounded in bytes and drops what was used longest ago.

use std::hash::Hash;

use lru::LruCache;
use parking_lot::Mutex;

pub struct Cache<K, V> {
    limit: usize,
    state: Mutex<State<K, V>>,
}

struct State<K, V> {
    /// Each value with its size.
    entries: LruCache<K, (V, usize)>,
    used: usize,
}

impl<K: Hash + Eq, V: Clone> Cache<K, V> {
    pub fn new(limit: usize) -> Self {
        Self { limit, state: Mutex::new(State { entries: LruCache::unbounded(), used: 0 }) }
    }

    pub fn get(&self, key: &K) -> Option<V> {
        self.state.lock().entries.get(key).map(|(value, _)| value.clone())
    }

    pub fn insert(&self, key: K, value: V, bytes: usize) {
        // Counting the entry itself bounds the number of tiny entries too.
        let bytes = bytes + 256;
        if bytes > self.limit {
            return;
        }
        let State { entries, used } = &mut *self.state.lock();
        *used += bytes;
        if let Some((_, replaced)) = entries.put(key, (value, bytes)) {
            *used -= replaced;
        }
        while *used > self.limit
            && let Some((_, (_, dropped))) = entries.pop_lru()
        {
            *used -= dropped;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Cache;

    #[test]
    fn drops_the_entry_used_longest_ago() {
        let cache = Cache::new(25_000);
        cache.insert(1, 'a', 10_000);
        cache.insert(2, 'b', 10_000);
        cache.get(&1);
        cache.insert(3, 'c', 10_000);
        cache.insert(4, 'd', 30_000);
        assert_eq!([1, 2, 3, 4].map(|key| cache.get(&key)), [Some('a'), None, Some('c'), None]);
    }
}
