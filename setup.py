"""Hands the metadata in settings.ini to setuptools."""

from configparser import ConfigParser
from pathlib import Path

from setuptools import find_packages, setup

ini = ConfigParser(default_section="none")  # so that [extras] inherits nothing from [DEFAULT]
ini.read(Path(__file__).with_name("settings.ini"), encoding="utf-8")
settings = ini["DEFAULT"]

setup(
    version=settings["version"],
    description=settings["description"],
    keywords=settings["keywords"].split(),
    license=settings["license"],
    packages=find_packages(include=["spine_nb", "spine_nb.*"]),
    package_data={"spine_nb.explorer": ["static/*"]},
    # With this, an editable install puts the checkout on the path, where nbdev finds nbs._site.
    package_dir={"": "."},
    install_requires=settings["requirements"].split(),
    extras_require={name: packages.split() for name, packages in ini["extras"].items()},
    entry_points={"console_scripts": settings["console_scripts"].split()},
)
