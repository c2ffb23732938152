"""Saving and loading models, and the shipped one."""

import lazy_loader as _lazy_loader

__getattr__, __dir__, __all__ = _lazy_loader.attach(
    __name__, submod_attrs={"_storage": ["load", "save"], "_shipped": ["load_pretrained"]}
)
