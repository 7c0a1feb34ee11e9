"""Dispersion that follows the flow, return flow, pipes and rain."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from icm.transport.dispersion import FlowDispersion
from icm.transport.horizontal import Flows, HorizontalTransport, Inputs
from icm.transport.mesh import Mesh
from support.prescribed_flows import box, open_all_round, steady_flows

HOUR = 3600.0


def inputs(boundaries=(), sources=()):
    boundaries, sources = (np.reshape(values, (-1, 1)) * 1.0 for values in (boundaries, sources))
    return Inputs(boundaries, sources, 0 * sources)


@pytest.mark.parametrize(("angle", "skew"), [(0, 0), (45, 0), (-45, 0), (25, 0), (0, 20)])
def test_a_patch_spreads_along_the_current_by_shear_and_little_across_it(angle, skew):
    depth, speed, size, duration = 10.0, 1.0, 100.0, 1500.0
    grid = box(90, 90, 90 * size, 90 * size, depth=depth, skew=skew)
    heading = np.exp(1j * np.radians(angle))
    stream = speed * depth * ((grid.x_node + 1j * grid.y_node) / heading).imag
    at = ((grid.x_center + 1j * grid.y_center) / heading)[grid.water]
    mesh = Mesh(grid, *open_all_round(grid), every_diagonal=True)
    flows = steady_flows(grid, stream, duration)

    def variances(dispersion):
        patch = np.exp(-0.5 * np.abs(at + 750) ** 2 / 400**2)[None]
        volume = flows.start_volume[grid.water]
        transport = HorizontalTransport(mesh, patch, volume, dispersion=dispersion, limited=False)
        transport.set_flows(flows)
        transport.advance(duration, inputs([0]))
        return np.diag(np.cov(at.real, at.imag, aweights=abs(transport.concentration[0]), ddof=0))

    along, across = (variances(FlowDispersion(mesh)) - variances(0.0)) / (2 * duration)
    directed = (5.93 - 0.6) * depth * 0.05 * speed + 0.035 * speed * size
    assert along == pytest.approx(1 + directed, rel=0.1 if angle == 25 else 0.02)
    assert across == pytest.approx(1.0, abs=0.4 if angle == 25 else 0.05)


def test_a_steady_salt_intrusion_follows_hansen_and_rattray():
    depth, speed, size = 2.5, 0.02, 500.0
    grid = box(80, 1, 80 * size, size, depth=depth)
    at_i, at_j = np.full(grid.edge_i.shape, -1), np.full(grid.edge_j.shape, -1)
    at_i[0, [0, -1]] = 0
    mesh = Mesh(grid, at_i, at_j, every_diagonal=True)
    flows = steady_flows(grid, speed * depth * grid.y_node, 6 * HOUR)
    salinity = np.linspace(0, 30, 80)[None]
    dispersion = FlowDispersion(mesh, 0)
    transport = HorizontalTransport(mesh, salinity, flows.start_volume[0], dispersion=dispersion)
    for interval in range(400):
        transport.set_flows(flows._replace(start=interval))
        for _ in range(6):
            transport.advance(HOUR, inputs([0]))
            transport.concentration[0, -6:] = 30.0

    viscosity = 0.028 * 0.0025 * 0.1 * depth
    cubic = 19 / 1451520 * (9.81 * 7.7e-4) ** 2 * depth**8 * 2.2 / viscosity**3
    linear = 1 + speed * ((5.93 - 0.6) * 0.05 * depth + 0.035 * size)

    def slope(_, salt):
        return -np.roots([cubic, 0, linear, -speed * salt[0]]).real.max()

    upstream = transport.concentration[0, 68::-1]
    distance = size * np.arange(len(upstream))
    exact = solve_ivp(slope, distance[[0, -1]], upstream[:1], t_eval=distance, rtol=1e-7).y[0]
    assert (exact > 1).sum() > 15
    assert np.abs(upstream - exact).max() < 0.5


def test_the_ebb_returns_for_half_the_return_time():
    grid = box(4, 1, 400, 100)
    at_i, at_j = np.full(grid.edge_i.shape, -1), np.full(grid.edge_j.shape, -1)
    at_i[0, 0], at_i[0, -1] = 0, 1
    ebb = steady_flows(grid, 0.01 * grid.y_node, HOUR)
    transport = HorizontalTransport(
        Mesh(grid, at_i, at_j),
        np.full((1, 4), 5.0),
        ebb.start_volume[0],
        return_time=np.array([0, 2.5 * HOUR]),
    )
    transport.set_flows(ebb)
    transport.advance(HOUR, inputs([5, 1]))
    transport.set_flows(ebb._replace(discharge_i=-ebb.discharge_i))
    brought = sum(transport.advance(HOUR, inputs([5, 1]))[0][1, 0] for _ in range(4))
    assert brought == pytest.approx(4 * HOUR * 1 + 1.25 * HOUR * (5 - 1))


def test_a_pipe_delivers_what_it_took_and_what_it_gained():
    grid = box(3, 1, 300, 100).replace(bed_elevation=[[-1, np.nan, -1]])
    mesh = Mesh(grid, sources=[(0, 0), (0, 2)], pipes={1: 0})
    start, end = np.array([[1e4, 0, 1e4]]), np.array([[6400, 0, 13600.0]])
    flows = Flows(HOUR, start, end, np.zeros((1, 4)), np.zeros((2, 3)), np.array([-1.0, 1.0]))
    transport = HorizontalTransport(mesh, np.array([[20.0, 0.0]]), start[grid.water])
    transport.set_flows(flows)
    _, by_source = transport.advance(HOUR, inputs(sources=[0, 8]))
    assert transport.concentration[0] == pytest.approx([20, 28 * 3600 / 13600])
    assert by_source[:, 0] == pytest.approx([0, 8 * 3600])


def test_rain_dilutes_and_evaporation_concentrates_all_but_heat():
    grid = box(3, 1, 300, 100).replace(bed_elevation=[[-1, np.nan, -1]])
    start, gain = np.array([[1e4, 0, 1e4]]), np.array([[1.0, 0, -1.0]])
    still = np.zeros((1, 4)), np.zeros((2, 3)), np.zeros(0)
    transport = HorizontalTransport(
        Mesh(grid), np.full((2, 2), 30.0), start[grid.water], with_water=np.array([False, True])
    )
    transport.set_flows(Flows(HOUR, start, start + HOUR * gain, *still, 0.0, gain))
    _, by_source = transport.advance(HOUR, Inputs(*np.zeros((3, 0, 2))))
    assert transport.concentration[0] == pytest.approx([30 / 1.36, 30 / 0.64])
    assert transport.concentration[1] == pytest.approx([30, 30])
    assert by_source == pytest.approx(np.zeros((1, 2)), abs=1e-8)
