"""However a run goes, it ends with the marks of an unbroken one."""

import random
import time
from pathlib import Path

import psutil
import pytest

from tests.course.classroom import WRONG, tiny

pytestmark = pytest.mark.full


def a_class(size):
    kinds = [{}, {"double": WRONG}, {"total": "exit()"}, {"why": "YOUR ANSWER HERE"}]
    files = {f"s{n:03}.ipynb": tiny(f"s{n:03}", **kinds[n % 4]) for n in range(size)}
    return files | {"empty.ipynb": b""}


def outcome(room):
    assert room.is_sound()
    return room.rows(), {student: room.feedback(student) for student in room.rows()}


def test_killed_at_ten_random_moments(make_room):
    whole, broken = make_room("whole"), make_room("broken")
    for room in (whole, broken):
        room.grade({"s000.ipynb": tiny("s000", double=WRONG)})
        room.mark("s000", 3, "Good.")
    download = whole.download(a_class(70), as_zip=True)
    whole.grade(download)

    # The moments go by what has been written, so that they fall in every stage on any machine.
    chance = random.Random(0)
    moments = [("submitted", n) for n in sorted(chance.sample(range(2, 30), 2))]
    moments += [("autograded", n) for n in sorted(chance.sample(range(2, 65), 7))]
    moments += [("feedback", chance.randrange(2, 10))]
    killed = 0
    for folder, count in moments:
        run = broken.start("grade", "tiny", download, "-j", 2)
        while run.poll() is None and len(list((broken.root / folder).iterdir())) < count:
            time.sleep(0.001)
        if run.poll() is None:
            time.sleep(chance.uniform(0, 0.003))
            run.kill()
            killed += 1
        run.communicate(timeout=60)  # returns once the workers, which share its pipe, have gone
    assert killed >= 9
    broken.finish("grade", "tiny", download)
    assert outcome(broken) == outcome(whole)
    assert broken.rows()["s000"]["score"] == "6"


def test_a_killed_run_leaves_no_notebook_running(room):
    endless = "open('started', 'w').close()\nwhile True: pass"
    files = {f"{student}.ipynb": tiny(student, double=endless) for student in "ab"}
    run = room.start("grade", "tiny", room.download(files), "-j", 2, "--time-limit", 60)
    family = []
    while run.poll() is None and sum(map(has_started, family)) < 2:
        time.sleep(0.2)
        family = psutil.Process(run.pid).children(recursive=True)
    run.kill()
    run.communicate(timeout=60)
    alive = psutil.wait_procs(family, timeout=10)[1]
    assert family
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)


def has_started(process):
    try:
        return (Path(process.cwd()) / "started").exists()
    except psutil.Error:
        return False


def test_two_runs_at_once(make_room):
    alone, busy = make_room("alone"), make_room("busy")
    download = alone.download(a_class(12))
    alone.grade(download)
    runs = [busy.start("grade", "tiny", download) for _ in range(2)]
    said = sorted(run.communicate()[0].partition("New or changed: ")[2][:2] for run in runs)
    assert [run.returncode for run in runs] == [0, 0]
    assert said == ["0;", "13"]
    assert outcome(busy) == outcome(alone)


def test_spawning_gives_what_forking_gives(make_room):
    forked, spawned = make_room("forked"), make_room("spawned")
    download = forked.download(a_class(3))
    forked.grade(download)
    spawned.finish("grade", "tiny", download, "--spawn", "-j", 2)
    assert outcome(spawned) == outcome(forked)


def test_a_dask_cluster_gives_what_one_machine_gives(make_room):
    distributed = pytest.importorskip("distributed")
    local, remote = make_room("local"), make_room("remote")
    download = local.download(a_class(6))
    local.grade(download)
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        remote.finish("grade", "tiny", download, "--scheduler", cluster.scheduler_address)
    assert outcome(remote) == outcome(local)
