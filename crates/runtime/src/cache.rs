//! A thread-safe LRU cache with a size limit in bytes.

use std::hash::Hash;

use lru::LruCache;
use parking_lot::Mutex;

pub struct Cache<K, V> {
    max_bytes: usize,
    state: Mutex<State<K, V>>,
}

struct State<K, V> {
    /// Each value is stored with its size in bytes.
    entries: LruCache<K, (V, usize)>,
    used_bytes: usize,
}

impl<K: Hash + Eq, V: Clone> Cache<K, V> {
    pub fn new(max_bytes: usize) -> Self {
        Self { max_bytes, state: Mutex::new(State { entries: LruCache::unbounded(), used_bytes: 0 }) }
    }

    pub fn get(&self, key: &K) -> Option<V> {
        self.state.lock().entries.get(key).map(|(value, _)| value.clone())
    }

    pub fn insert(&self, key: K, value: V, bytes: usize) {
        // A fixed overhead per entry also limits the number of tiny entries.
        let bytes = bytes + 256;
        if bytes > self.max_bytes {
            return;
        }
        let State { entries, used_bytes } = &mut *self.state.lock();
        *used_bytes += bytes;
        if let Some((_, replaced_bytes)) = entries.put(key, (value, bytes)) {
            *used_bytes -= replaced_bytes;
        }
        while *used_bytes > self.max_bytes
            && let Some((_, (_, evicted_bytes))) = entries.pop_lru()
        {
            *used_bytes -= evicted_bytes;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Cache;

    #[test]
    fn evicts_the_least_recently_used_entry() {
        let cache = Cache::new(25_000);
        cache.insert(1, 'a', 10_000);
        cache.insert(2, 'b', 10_000);
        cache.get(&1);
        cache.insert(3, 'c', 10_000);
        cache.insert(4, 'd', 30_000);
        assert_eq!([1, 2, 3, 4].map(|key| cache.get(&key)), [Some('a'), None, Some('c'), None]);
    }
}
