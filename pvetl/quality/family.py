"""The frames of a plant, and which of them lie below which."""

import numpy as np

from pvetl.arrays import FloatArray
from pvetl.config import Tree
from pvetl.quality.cells import Cells
from pvetl.quality.frame import Frame
from pvetl.quality.grids import Grids


class Family:
    """A plant's frames by asset, parents first."""

    def __init__(self, tree: Tree, frames: dict[str, Frame], grids: Grids) -> None:
        self.tree, self.frames, self.grids = tree, frames, grids
        self.producers = [frame for frame in frames.values() if frame.has_power]

    def below(self, asset: str) -> list[Frame]:
        """Return the nearest frames with power below an asset."""
        found = []
        for child in self.tree[asset].children:
            frame = self.frames.get(child)
            found += [frame] if frame and frame.has_power else self.below(child)
        return found

    def within(self, asset: str) -> list[Frame]:
        """Return all frames with power of an asset and of everything below it."""
        frames = (self.frames.get(name) for name in self.tree.subtree(asset))
        return [frame for frame in frames if frame and frame.has_power]

    def moved(self, values: FloatArray, frame: Frame, cells: Cells) -> FloatArray:
        """Return a frame's values on other cells."""
        return self.grids.mean(values, frame.cells, cells)


def nameplates(tree: Tree) -> dict[str, float]:
    """Return each asset's nameplate in kW; NaN where nothing tells it.

    Children without one share what their parent's leaves. That is right for the parent's ratios
    whatever their true sizes; their own ratios are not published.
    """
    result = {asset.id: asset.p_stc_kw or np.nan for asset in tree}
    for asset in tree:
        unknown = [child for child in asset.children if np.isnan(result[child])]
        rest = result[asset.id] - np.nansum([result[child] for child in asset.children])
        result |= {child: float(rest) / len(unknown) for child in unknown if rest > 0}
    return result
