"""Importing this makes Bokeh remember its own defaults, which it works out anew at every look.

That is a good part of the work of drawing. Values that martiviz sets are validated as ever.
The kernels in JupyterLab and `martiviz live` run without it.
"""

from functools import cache

from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor

_IMMUTABLE = (type(None), bool, int, float, str)
_get_default = PropertyDescriptor._get_default
_has_unstable_default = PropertyDescriptor.has_unstable_default
_defaults, _unstable = {}, {}


def has_unstable_default(descriptor, model):
    """Whether each model gets a default of its own, such as a new list."""
    key = descriptor, type(model)
    if key not in _unstable:
        _unstable[key] = _has_unstable_default(descriptor, model)
    return _unstable[key]


def get_default(descriptor, model):
    key, theme = (descriptor, type(model)), model.themed_values()
    if theme and descriptor.name in theme:
        return _get_default(descriptor, model)
    if key in _defaults:
        return _defaults[key]
    default = _get_default(descriptor, model)
    if type(default) in _IMMUTABLE and not descriptor.has_unstable_default(model):
        _defaults[key] = default
    return default


HasProps._overridden_defaults = classmethod(cache(HasProps._overridden_defaults.__func__))
PropertyDescriptor._get_default = get_default
PropertyDescriptor.has_unstable_default = has_unstable_default
