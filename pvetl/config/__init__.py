"""Validated configuration: `pvetl.toml` and one file per plant."""

from pvetl.config.asset import ROOT, Module, Tracking
from pvetl.config.plant import Plant
from pvetl.config.project import Project, load_plant, load_project
from pvetl.config.source import Column, Source
from pvetl.config.tree import Asset, Plane, Tree

__all__ = [
    "ROOT",
    "Asset",
    "Column",
    "Module",
    "Plane",
    "Plant",
    "Project",
    "Source",
    "Tracking",
    "Tree",
    "load_plant",
    "load_project",
]
