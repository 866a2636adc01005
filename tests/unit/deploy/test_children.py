import os

from hil.deploy.process.children import child_processes


def test_each_child_gets_the_cores_that_its_caller_has_at_the_time():
    """The gate counts on that, to run both builds on one core."""
    allowed = os.sched_getaffinity(0)
    with child_processes() as children:
        for cores in ({min(allowed)}, allowed, {max(allowed)}):
            os.sched_setaffinity(0, cores)
            try:
                with children.spawn(["sleep", "10"]) as child:
                    assert os.sched_getaffinity(child.pid) == cores
            finally:
                os.sched_setaffinity(0, allowed)
