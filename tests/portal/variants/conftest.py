import pytest

from tests.support.variants import HOT, MILD, change


@pytest.fixture
def varied(world):
    """The type V has the variants mild and hot."""
    change(world, MILD, HOT)
    world.v = world.alpha.types.get(code="V")
    return world
