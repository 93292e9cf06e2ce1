"""New Python processes in which the large libraries are loaded already, and martiviz is not.

Loading the libraries takes longer than most examples do, so it is done once, in a process from
which the others are forked. Where there is no fork, each loads them for itself.
"""

import gc
import multiprocessing
import os
import runpy
import sys
from contextlib import contextmanager

# Not Panel or HoloViews, which look whether they are in a notebook when they are imported.
_LIBRARIES = [
    "IPython",
    "bokeh.plotting",
    "bokeh.server.server",
    "dask.array",
    "matplotlib.colors",
    "nbformat",
    "scipy.stats",
    "xarray",
]

if "forkserver" in multiprocessing.get_all_start_methods():
    _CONTEXT = multiprocessing.get_context("forkserver")
    _CONTEXT.set_forkserver_preload(["tests.lean", *_LIBRARIES])
else:
    _CONTEXT = multiprocessing.get_context("spawn")


@contextmanager
def python(folder, module, *arguments):
    """The process of `python -m module arguments` in a folder. It ends with the block."""
    process = _CONTEXT.Process(target=_run, args=(folder, module, arguments))
    process.start()
    try:
        yield process
    finally:
        process.kill()
        process.join()


def _run(folder, module, arguments):
    gc.freeze()
    os.chdir(folder)
    sys.path.insert(0, str(folder))
    sys.argv[1:] = map(str, arguments)
    runpy.run_module(module, run_name="__main__", alter_sys=True)
