"""The app, its views and its plots. Importing this prepares Panel and HoloViews for a notebook."""

from martiviz.app import notebook, plots
from martiviz.app.app import App
from martiviz.app.models.store import Store
from martiviz.app.views.compare import CompareView
from martiviz.app.views.controls import ControlsView
from martiviz.app.views.export import ExportView
from martiviz.app.views.forces import ForcesView
from martiviz.app.views.inspector import InspectorView
from martiviz.app.views.monitor import MonitorView
from martiviz.app.views.overview import OverviewView
from martiviz.app.views.profile import ProfileView
from martiviz.app.views.upload import UploadView

__all__ = [
    "App",
    "CompareView",
    "ControlsView",
    "ExportView",
    "ForcesView",
    "InspectorView",
    "MonitorView",
    "OverviewView",
    "ProfileView",
    "Store",
    "UploadView",
    "plots",
]

notebook.prepare()
