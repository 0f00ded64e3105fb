"""Shapes for sectors that are known only as points."""

import numpy as np
import shapely
from scipy.spatial import Delaunay, KDTree, Voronoi
from shapely.geometry.base import BaseGeometry

from ambulance_milp.arrays import Floats

#: The spacing that is assumed when all sectors lie at one point.
_LONE_KM = 2.0
#: A gap between sectors this many times their wider spacing is left blank, as a bay or a border.
_GAP = 2.6


def cells(points: Floats) -> list[BaseGeometry]:
    """For each point, in km, the ground that is nearer to it than to any other (its Voronoi cell).

    The cells end a little beyond the outermost points, and do not reach across wide gaps.
    """
    distinct = np.unique(points.round(4), axis=0)
    apart = np.array([_LONE_KM])
    if len(distinct) > 1:
        apart = np.ravel(KDTree(distinct).query(distinct, k=[min(3, len(distinct))])[0])
    usual, wide = np.quantile(apart, [0.5, 0.9])
    # A tiny nudge lets sectors at one spot share its cell. Four distant corners close every cell.
    nudged = points + np.random.default_rng(0).normal(0, usual / 1000, points.shape)
    far = 10 * (np.ptp(points, axis=0).max() + wide)
    corners = points.mean(axis=0) + far * np.array([(-1, -1), (-1, 1), (1, 1), (1, -1)])
    sites = np.vstack([nudged, corners])

    diagram = Voronoi(sites)
    regions = [diagram.regions[region] for region in diagram.point_region[: len(points)]]
    owners = np.repeat(np.arange(len(points)), list(map(len, regions)))
    vertices = diagram.vertices[np.concatenate(regions)]
    found = np.asarray(shapely.convex_hull(shapely.multipoints(vertices, indices=owners)))
    land = _land(sites, len(points), _GAP * wide, usual / 2)
    shapely.prepare(land)
    at_edge = ~shapely.contains(land, found)
    found[at_edge] = shapely.intersection(found[at_edge], land)
    return list(found)


def _land(sites: Floats, number: int, gap: float, margin: float) -> BaseGeometry:
    """The ground between those of the first `number` sites that are neighbours, with a margin."""
    triangles = sites[Delaunay(sites).simplices]
    sides = np.linalg.norm(triangles - np.roll(triangles, 1, axis=1), axis=2)
    between = shapely.union_all(shapely.polygons(triangles[sides.max(axis=1) <= gap]))
    points = np.asarray(shapely.points(sites[:number]))
    shapely.prepare(between)
    outer = points[~shapely.contains_properly(between, points)]
    around = shapely.buffer(outer, margin, quad_segs=4)
    land = shapely.union_all([between.buffer(margin, quad_segs=4), *around])
    # Growing and shrinking again joins a row of lone points into a strip, and smooths the edge.
    return land.buffer(margin, quad_segs=4).buffer(-margin, quad_segs=4)
