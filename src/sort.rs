//! Shell's sort. Unlike the standard library's, it needs the same few words of stack at any length.

/// Sorts `keys`, and calls `swap` with each pair of places that it exchanges. Equal keys may change their order.
#[inline]
pub fn sort_with<K: Ord>(keys: &mut [K], mut swap: impl FnMut(usize, usize)) {
    let mut stride = if keys.is_sorted() { 1 } else { keys.len() };
    while stride > 1 {
        stride = (stride / 11 * 5) | 1;
        for mut at in stride..keys.len() {
            while at >= stride && keys[at - stride] > keys[at] {
                keys.swap(at - stride, at);
                swap(at - stride, at);
                at -= stride;
            }
        }
    }
}
