"""The pages for people. They are rendered here, and need no script and no internet."""

from fastapi import APIRouter

from wakemeter.shore.web.pages import (
    bunkers,
    calibrations,
    corrections,
    factsheet,
    findings,
    fleet,
    plan,
    statement,
    trips,
)

pages_router = APIRouter(include_in_schema=False)
for _pages in (
    fleet,
    findings,
    factsheet,
    statement,
    trips,
    plan,
    bunkers,
    calibrations,
    corrections,
):
    pages_router.include_router(_pages.router)
