"""Lists the packages. setup.cfg cannot both find them and install `cases/` inside `ch2d`."""

from setuptools import find_packages, setup

setup(
    packages=[*find_packages(include=["ch2d*", "grids*", "icm*"]), "ch2d.cases"],
    package_dir={"ch2d.cases": "cases"},
)
