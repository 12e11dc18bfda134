//! The memory that this process may take, and the most that it has taken.

use std::cell::Cell;
use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

/// The share of a limit on addresses that can be filled. The rest goes to lists that have room to grow,
/// to the threads' stacks and to the program itself. Of what a caller has left, such as Python, it is the same share.
const USABLE_ADDRESSES: f64 = 0.6;

/// The files of a control group that hold its limit and its use, and the entries of its statistics for
/// cached files and folders, which the system gives up when memory runs short.
struct Controller {
    mount: &'static str,
    limits: &'static [&'static str],
    usage: &'static str,
    cached: &'static [&'static str],
}

const VERSION_1: Controller = Controller {
    mount: "sys/fs/cgroup/memory",
    limits: &["memory.limit_in_bytes"],
    usage: "memory.usage_in_bytes",
    cached: &["total_active_file", "total_inactive_file"],
};

const VERSION_2: Controller = Controller {
    mount: "sys/fs/cgroup",
    limits: &["memory.max", "memory.high"],
    usage: "memory.current",
    cached: &["active_file", "inactive_file", "slab_reclaimable"],
};

/// Asking takes as long as solving a small case, so an answer serves for this long.
const FRESH: Duration = Duration::from_millis(200);

thread_local! {
    static LAST: Cell<Option<(Instant, Option<u64>)>> = const { Cell::new(None) };
}

/// What the machine has free, within the limits of `ulimit` and of the process's control group.
pub(super) fn bytes() -> Option<u64> {
    let fresh = LAST.get().filter(|(asked, _)| asked.elapsed() < FRESH);
    let (asked, bytes) = fresh.unwrap_or_else(|| (Instant::now(), ask()));
    LAST.set(Some((asked, bytes)));
    // A caller can take all its addresses in a moment, so those are asked for each time.
    bytes.into_iter().chain(within_ulimit(Path::new("/"))).min()
}

/// The most bytes that this process has held, as Linux tells them.
pub(crate) fn peak() -> Option<u64> {
    entry(&text_of(Path::new("/proc/self/status")), "VmHWM:").map(|kibibytes| 1024 * kibibytes)
}

fn ask() -> Option<u64> {
    let ram = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
    let available = System::new_with_specifics(ram).ok().map(|system| system.available_memory());
    available.filter(|&bytes| bytes > 0).into_iter().chain(within_limits(Path::new("/"))).min()
}

/// The least that the limits on the process's addresses leave.
fn within_ulimit(root: &Path) -> Option<u64> {
    let mut left = Vec::new();
    let limits = text_of(&root.join("proc/self/limits"));
    for (limit, usage) in [("Max address space", "VmSize:"), ("Max data size", "VmData:")] {
        let Some(bytes) = entry(&limits, limit) else { continue };
        let held = 1024 * entry(&text_of(&root.join("proc/self/status")), usage).unwrap_or(0);
        left.push((USABLE_ADDRESSES * bytes.saturating_sub(held) as f64) as u64);
    }
    left.into_iter().min()
}

/// The least that any limit leaves, as Linux tells them in the files under `root`.
fn within_limits(root: &Path) -> Option<u64> {
    let mut left = Vec::from_iter(within_ulimit(root));
    for line in text_of(&root.join("proc/self/cgroup")).lines() {
        let [_, controllers, group] = line.splitn(3, ':').collect::<Vec<_>>()[..] else { continue };
        let controller = match controllers {
            "" => VERSION_2,
            _ if controllers.split(',').any(|name| name == "memory") => VERSION_1,
            _ => continue,
        };
        // Slurm limits the job, and runs the process in a group some levels below it.
        for group in Path::new(group.trim_start_matches('/')).ancestors() {
            left.extend(controller.left_in(&root.join(controller.mount).join(group)));
        }
    }
    left.into_iter().min()
}

impl Controller {
    fn left_in(&self, group: &Path) -> Option<u64> {
        let number = |file: &str| text_of(&group.join(file)).trim().parse::<u64>().ok();
        let limit = self.limits.iter().filter_map(|file| number(file)).min()?;
        let statistics = text_of(&group.join("memory.stat"));
        let cached = self.cached.iter().filter_map(|name| entry(&statistics, name)).sum();
        Some(limit.saturating_sub(number(self.usage).unwrap_or(0).saturating_sub(cached)))
    }
}

fn text_of(path: &Path) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

/// The number after a name at the start of a line.
fn entry(text: &str, name: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().next()?.parse().ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn left_with(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        within_limits(root.path())
    }

    #[test]
    fn a_jobs_limit_holds_for_a_process_in_a_group_below_it() {
        let version_2 = [
            ("proc/self/cgroup", "0::/slurm/job_7/step_0/task_0\n"),
            ("sys/fs/cgroup/slurm/job_7/step_0/task_0/memory.max", "max\n"),
            ("sys/fs/cgroup/slurm/job_7/memory.max", "4000\n"),
            ("sys/fs/cgroup/slurm/job_7/memory.current", "1500\n"),
            (
                "sys/fs/cgroup/slurm/job_7/memory.stat",
                "anon 1000\ninactive_file 300\nactive_file 150\nslab_reclaimable 50\n",
            ),
            ("sys/fs/cgroup/slurm/job_8/memory.max", "10\n"),
        ];
        assert_eq!(left_with(&version_2), Some(3000));
        let version_1 = [
            ("proc/self/cgroup", "5:cpu,cpuacct:/\n4:memory:/slurm/job_7/step_0\n0::/\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("sys/fs/cgroup/memory/slurm/job_7/memory.limit_in_bytes", "2000\n"),
        ];
        assert_eq!(left_with(&version_1), Some(2000));
    }

    #[test]
    fn a_limit_on_addresses_leaves_a_margin() {
        let limits =
            "Max data size  unlimited  unlimited  bytes\nMax address space  1000  unlimited  bytes\n";
        assert_eq!(left_with(&[("proc/self/limits", limits)]), Some(600));
        let larger = ("proc/self/limits", "Max address space  3048  unlimited  bytes\n");
        assert_eq!(left_with(&[larger, ("proc/self/status", "VmSize:  2 kB\n")]), Some(600));
        assert_eq!(left_with(&[]), None);
    }
}
