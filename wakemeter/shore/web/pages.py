"""The pages for people. They are rendered here, and need no script and no internet."""

from fastapi import APIRouter

from wakemeter.shore.web import (
    pages_calibrations,
    pages_findings,
    pages_fleet,
    pages_plan,
    pages_reports,
    pages_trips,
)

router = APIRouter(include_in_schema=False)
for _pages in (
    pages_fleet,
    pages_findings,
    pages_reports,
    pages_trips,
    pages_plan,
    pages_calibrations,
):
    router.include_router(_pages.router)
