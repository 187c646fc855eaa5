//! How much memory this process can expect to get.

use std::fs;
use std::path::Path;

/// The memory that is taken to be available where the system does not say.
const ASSUMED: u64 = 4 << 30;

/// The least of the system's free memory, the limits of this process's control groups, and what
/// fits under `ulimit -v` and `ulimit -d`.
pub fn available_memory() -> u64 {
    let read = |path: &str| fs::read_to_string(path).unwrap_or_default();
    let free = free_memory(&read("/proc/meminfo")).or_else(stated_memory);
    let free = free.unwrap_or(ASSUMED);
    let limit = group_limit(Path::new("/sys/fs/cgroup"), &read("/proc/self/cgroup"));
    // A growing buffer reserves up to twice what it uses, and these limits count what is reserved.
    let reservable = address_limit().map(|limit| limit / 2);
    [limit, reservable]
        .into_iter()
        .flatten()
        .fold(free, u64::min)
}

/// The limit of `ulimit -v` or `ulimit -d`, if there is one.
pub fn address_limit() -> Option<u64> {
    #[cfg(unix)]
    return [libc::RLIMIT_AS, libc::RLIMIT_DATA]
        .into_iter()
        .filter_map(|resource| {
            let mut limit = libc::rlimit {
                rlim_cur: libc::RLIM_INFINITY,
                rlim_max: libc::RLIM_INFINITY,
            };
            // SAFETY: the pointer is to a value of the right type, which outlives the call.
            unsafe { libc::getrlimit(resource, &mut limit) };
            (limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as _)
        })
        .min();
    #[cfg(not(unix))]
    None
}

/// Where there is no `/proc`, as on macOS: half of all the memory, since the system keeps little free.
#[cfg(unix)]
fn stated_memory() -> Option<u64> {
    // SAFETY: the call takes any number, and returns -1 for one that it does not know.
    let ask = |name| u64::try_from(unsafe { libc::sysconf(name) }).ok();
    ask(libc::_SC_PHYS_PAGES)?.checked_mul(ask(libc::_SC_PAGESIZE)? / 2)
}

/// What Windows can give without paging.
#[cfg(windows)]
fn stated_memory() -> Option<u64> {
    /// `MEMORYSTATUSEX`.
    #[repr(C)]
    #[derive(Default)]
    struct Status {
        length: u32,
        load: u32,
        total: u64,
        available: u64,
        others: [u64; 5],
    }
    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn GlobalMemoryStatusEx(status: *mut Status) -> i32;
    }
    let mut status = Status {
        length: size_of::<Status>() as u32,
        ..Status::default()
    };
    // SAFETY: the structure has the layout and the length that the call expects.
    (unsafe { GlobalMemoryStatusEx(&mut status) } != 0).then_some(status.available)
}

#[cfg(not(any(unix, windows)))]
fn stated_memory() -> Option<u64> {
    None
}

fn free_memory(meminfo: &str) -> Option<u64> {
    let line = meminfo
        .lines()
        .find_map(|line| line.strip_prefix("MemAvailable:"))?;
    line.split_whitespace()
        .next()?
        .parse::<u64>()
        .ok()?
        .checked_mul(1024)
}

/// The tightest limit on the way up from each group in `membership`, under either cgroup version.
fn group_limit(mount: &Path, membership: &str) -> Option<u64> {
    let limits = membership.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        // Above `memory.high` a process is not killed, but slowed almost to a halt.
        let (root, files): (_, &[&str]) = match controllers {
            "" => (mount.to_owned(), &["memory.max", "memory.high"]),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (mount.join("memory"), &["memory.limit_in_bytes"])
            }
            _ => return None,
        };
        let limit = |group: &Path| {
            let stated = files
                .iter()
                .map(|file| fs::read_to_string(root.join(group).join(file)));
            stated
                .filter_map(|text| text.ok()?.trim().parse().ok())
                .min()
        };
        Path::new(group.trim_start_matches('/'))
            .ancestors()
            .filter_map(limit)
            .min()
    });
    limits.min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_system_says_how_much_memory_it_has() {
        assert!(stated_memory().is_some_and(|bytes| (1 << 24..1 << 50).contains(&bytes)));
    }

    #[test]
    fn the_tightest_enclosing_limit_counts() {
        let mount = tempfile::tempdir().unwrap();
        for (path, limit) in [
            ("a/b/memory.max", "max\n"),
            ("a/memory.max", "5000\n"),
            ("a/c/memory.high", "900\n"),
            ("memory/memory.limit_in_bytes", "700\n"),
        ] {
            let path = mount.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, limit).unwrap();
        }
        assert_eq!(group_limit(mount.path(), "0::/a/b\n"), Some(5000));
        assert_eq!(
            group_limit(mount.path(), "3:cpu:/a\n4:memory:/hidden/in/a/container\n"),
            Some(700)
        );
        assert_eq!(group_limit(mount.path(), "0::/a/c\n"), Some(900));
        assert_eq!(group_limit(mount.path(), "0::/\n"), None);
        assert_eq!(
            free_memory("MemFree: 1 kB\nMemAvailable:   20 kB\n"),
            Some(20_480)
        );
    }
}
