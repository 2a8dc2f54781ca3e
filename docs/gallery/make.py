"""Redraws the pictures of the gallery, the tutorials and the README, by following the pages themselves.

python docs/gallery/make.py
"""

import contextlib
import re
import tempfile
from pathlib import Path

import numpy as np
from pages import follow
from PIL import Image, ImageSequence
from scipy.spatial import KDTree

from wiregrid.core.files import replacing

DOCS = Path(__file__).resolve().parents[1]
GALLERY = DOCS / "gallery"
FRONT = "gain.png", "decibels.png"
SHADED = ("beam.png",)  # Plots with a map, which need as many colours as a 3-D view.
VIEW_SIZE, SHRUNK_SIZE, ANIMATION_SIZE = (1200, 900), (960, 720), (600, 450)


def redraw(page: Path, folder: Path) -> None:
    """Follow `page` in the working folder, and keep a small copy of each picture in `folder` that it links to."""
    for step in follow(page):
        print(f"{page.name}: {step.source.splitlines()[0]}")
    for link in re.findall(r"!\[.*?\]\((.*?)\)", page.read_text(encoding="utf-8")):
        if (target := page.parent / link).parent == folder:
            (source,) = Path().rglob(target.name)
            with Image.open(source) as picture:
                (save_animation if target.suffix == ".gif" else save_picture)(picture, target)


def save_picture(picture: Image.Image, path: Path) -> None:
    is_view = picture.size == VIEW_SIZE
    small = shrunk(picture, SHRUNK_SIZE) if is_view else picture.convert("RGB")
    with replacing(path) as scratch:
        with_palette(small, 256 if is_view or path.name in SHADED else 32).save(scratch, "PNG", optimize=True)


def save_animation(animation: Image.Image, path: Path) -> None:
    """Every second frame, with one palette for all."""
    frames = [shrunk(frame, ANIMATION_SIZE) for frame in ImageSequence.Iterator(animation)][::2]
    strip = with_palette(Image.fromarray(np.concatenate(frames)), 64)
    width, height = ANIMATION_SIZE
    first, *rest = (strip.crop((0, top, width, top + height)) for top in range(0, strip.height, height))
    with replacing(path) as scratch:
        first.save(scratch, "GIF", save_all=True, append_images=rest, loop=0, duration=2 * animation.info["duration"])


def save_front(path: Path) -> None:
    """Two of the gallery's pictures side by side. One palette would be too few colours for both."""
    pair = np.hstack([Image.open(GALLERY / name).convert("RGB") for name in FRONT])
    with replacing(path) as scratch:
        Image.fromarray(pair).save(scratch, "PNG", optimize=True)


def shrunk(picture: Image.Image, size: tuple[int, int]) -> Image.Image:
    return picture.convert("RGB").resize(size, Image.Resampling.HAMMING)


def with_palette(picture: Image.Image, count: int) -> Image.Image:
    """In `count` colours, of which one is the page's white."""
    pixels = np.asarray(picture)
    packed, place, uses = np.unique(pixels @ [65536, 256, 1], return_inverse=True, return_counts=True)
    colours = (packed[:, None] >> [16, 8, 0] & 255).astype(np.uint8)
    # Weighing by area would starve the legend's small patches, and no weighing would band the large smooth ones.
    sample = Image.fromarray(np.repeat(colours, np.sqrt(uses).astype(int), axis=0)[None])
    chosen = sample.quantize(count - 1, Image.Quantize.MEDIANCUT, kmeans=5).getpalette()
    palette = np.reshape([255, 255, 255, *chosen], (-1, 3))
    reduced = Image.fromarray(KDTree(palette).query(colours)[1].astype(np.uint8)[place].reshape(pixels.shape[:2]))
    reduced.putpalette(palette.ravel().tolist())
    return reduced


def main() -> None:
    for page in sorted(DOCS.glob("tutorials/*.md")):
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            redraw(page, page.parent / "pictures")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        Path("examples").symlink_to(DOCS.parent / "examples")
        redraw(DOCS / "gallery.md", GALLERY)
    save_front(GALLERY / "front.png")


if __name__ == "__main__":
    main()
