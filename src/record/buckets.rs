//! A stable, parallel bucket sort: the shape of both k-mer indexes.

use rayon::prelude::*;

use crate::cpu::random_access_table;

pub struct Buckets<T> {
    ends: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy + Default + Send + Sync> Buckets<T> {
    /// Sorts the `(bucket, item)` pairs that `pairs` yields, the same ones on every call.
    pub fn sort<I>(count: usize, pairs: impl Fn() -> I + Sync) -> Self
    where
        I: Iterator<Item = (usize, T)>,
    {
        // Each thread reads every pair and keeps those of its own buckets, so more would not help.
        let share = count.div_ceil(rayon::current_num_threads().min(8)).max(1);
        let mut ends = random_access_table::<u32>(count);
        let totals: Vec<usize> = (ends.par_chunks_mut(share).enumerate())
            .map(|(part, sizes)| {
                let last = sizes.len() - 1;
                pairs().for_each(|(bucket, _)| {
                    let place = bucket.wrapping_sub(part * share);
                    sizes[place.min(last)] += u32::from(place <= last);
                });
                let mut total = 0;
                for size in sizes {
                    total += std::mem::replace(size, total);
                }
                total as usize
            })
            .collect();

        let mut items = random_access_table(totals.iter().sum());
        let (mut rest, mut before, mut parts) = (&mut items[..], 0, Vec::new());
        for (cursors, total) in ends.chunks_mut(share).zip(totals) {
            let (own, others) = rest.split_at_mut(total);
            parts.push((cursors, own, before));
            (rest, before) = (others, before + total as u32);
        }
        parts
            .into_par_iter()
            .enumerate()
            .for_each(|(part, (cursors, own, before))| {
                // Gathering first keeps an unpredictable branch away from the cache misses.
                let (mut batch, mut len) = ([(0, T::default()); 256], 0);
                let size = cursors.len();
                let mut place_all = |batch: &[(usize, T)]| {
                    for &(place, item) in batch {
                        own[cursors[place] as usize] = item;
                        cursors[place] += 1;
                    }
                };
                pairs().for_each(|(bucket, item)| {
                    batch[len] = (bucket.wrapping_sub(part * share), item);
                    len += usize::from(batch[len].0 < size);
                    if len == batch.len() {
                        place_all(&batch);
                        len = 0;
                    }
                });
                place_all(&batch[..len]);
                cursors.iter_mut().for_each(|end| *end += before);
            });
        Self { ends, items }
    }

    #[inline]
    pub fn get(&self, bucket: usize) -> &[T] {
        let start = bucket.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.items[start as usize..self.ends[bucket] as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_the_order_within_a_bucket() {
        let buckets = Buckets::sort(7, || (0..1000_u32).map(|item| (item as usize % 5, item)));
        assert_eq!(buckets.get(3), Vec::from_iter((3..1000).step_by(5)));
        assert_eq!(buckets.get(6), [0_u32; 0]);
    }
}
