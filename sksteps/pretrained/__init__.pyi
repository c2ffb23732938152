from ._shipped import load, load_pretrained, save

__all__ = ["load", "load_pretrained", "save"]
