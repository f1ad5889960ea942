"""What stands on the site beside its leaks and its people, and where the site is on the earth."""

import io
import math
import warnings
from collections import defaultdict
from pathlib import Path

from attrs import field, frozen

from h2dsl import limits
from h2dsl.diagnostics import Span, error
from h2dsl.graph.nodes import Node
from h2dsl.graph.site import Site
from h2dsl.risk.regions import Place, Ring
from h2dsl.study.study import Study

# The ellipsoid of WGS 84.
_EQUATOR, _FLATTENING = 6_378_137.0, 1 / 298.257223563
_SQUARED_ECCENTRICITY = _FLATTENING * (2 - _FLATTENING)
_WIDEST_IMAGE, _LARGEST_PNG = 1600, 300_000
# A plan may be stretched this much to fit its corners.
_STRETCH = 1.05


@frozen
class WallPlan:
    name: str
    ends_m: tuple[Place, Place]
    height_m: float


@frozen
class RoomPlan:
    """A room has no outline, so it is shown as a square around the middle of its leaks."""

    name: str
    centre_m: Place
    floor_area_m2: float

    @property
    def outline_m(self) -> Ring:
        (east, north), half = self.centre_m, math.sqrt(self.floor_area_m2) / 2
        return tuple((east + half * e, north + half * n) for e, n in ((-1, -1), (1, -1), (1, 1), (-1, 1)))


@frozen
class Origin:
    """Where `[0 m, 0 m]` is, in radians."""

    latitude: float
    longitude: float

    def degrees(self, place: Place) -> Place:
        """The longitude and the latitude of a place on the plane that touches the ellipsoid here."""
        (east, north), sin, cos = place, math.sin(self.latitude), math.cos(self.latitude)
        radius = _EQUATOR / math.sqrt(1 - _SQUARED_ECCENTRICITY * sin**2)
        outwards, up = radius * cos - north * sin, radius * (1 - _SQUARED_ECCENTRICITY) * sin + north * cos
        latitude = math.atan2(up, math.hypot(outwards, east) * (1 - _SQUARED_ECCENTRICITY))
        return math.degrees(self.longitude + math.atan2(east, outwards)), math.degrees(latitude)


@frozen
class PlanImage:
    path: Path
    south_west: Place
    north_east: Place
    span: Span = field(eq=False, repr=False)

    def read(self) -> bytes:
        """As a PNG or a JPEG, no larger than a map can show, and without its metadata."""
        from PIL import Image, ImageOps

        name = self.path.name
        try:
            if not self.path.is_file():
                raise error("unreadable-file", f"there is no file `{name}` at {self.path.parent}", self.span)
            with warnings.catch_warnings(action="ignore"), Image.open(self.path, formats=("PNG", "JPEG")) as opened:
                if opened.width * opened.height > limits.IMAGE_PIXELS:
                    raise Image.DecompressionBombError
                upright = ImageOps.exif_transpose(opened) or opened
                self._check_shape(*upright.size)
                # Pillow would clip 16 bits of grey, not scale them.
                deep = upright.mode.startswith("I")
                image = (upright.convert("I").point(lambda grey: grey / 257) if deep else upright).convert("RGBA")
        except Image.DecompressionBombError:
            message = f"`{name}` has more than {limits.IMAGE_PIXELS} pixels"
            raise error("too-large", message, self.span, "save it at a lower resolution") from None
        except (OSError, SyntaxError, ValueError):
            hint = "save the plan in one of these formats"
            raise error("unreadable-file", f"cannot read `{name}` as a PNG or a JPEG image", self.span, hint) from None
        image.thumbnail((_WIDEST_IMAGE, _WIDEST_IMAGE))
        flat = Image.new("RGB", image.size, "white")
        flat.paste(image, mask=image)
        flat.save(stream := io.BytesIO(), "PNG")
        if stream.tell() > _LARGEST_PNG:
            flat.save(stream := io.BytesIO(), "JPEG", quality=70)
        return stream.getvalue()

    def _check_shape(self, width: int, height: int) -> None:
        across, up = (high - low for low, high in zip(self.south_west, self.north_east, strict=True))
        if not 1 / _STRETCH <= across / up / (width / height) <= _STRETCH:
            message = f"`{self.path.name}` is {width} by {height} pixels, but its corners are {across:g} by {up:g} m"
            hint = f"give the corners of the whole image: at this width it is {across * height / width:.4g} m high"
            raise error("impossible-input", message, self.span, hint)


@frozen
class Layout:
    walls: tuple[WallPlan, ...]
    rooms: tuple[RoomPlan, ...]
    origin: Origin | None
    image: PlanImage | None


def layout_of(study: Study, site: Site) -> Layout:
    def place(pair: tuple[Node, ...]) -> Place:
        return study.number(pair[0]), study.number(pair[1])

    inside = defaultdict(list)
    for release in site.releases:
        if release.room:
            inside[release.room].append(place(release.position))
    rooms = []
    for (name, floor), places in inside.items():
        east, north = ((min(values) + max(values)) / 2 for values in zip(*places, strict=True))
        rooms.append(RoomPlan(name, (east, north), study.number(floor)))
    plan, image = site.plan, site.plan.image
    return Layout(
        tuple(WallPlan(w.name, (place(w.corners), place(w.corners[2:])), study.number(w.height)) for w in plan.walls),
        tuple(rooms),
        Origin(*place(plan.origin)) if plan.origin else None,
        PlanImage(image.path, place(image.corners), place(image.corners[2:]), image.span) if image else None,
    )
