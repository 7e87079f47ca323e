"""The pages for people. They are rendered here, and need no script and no internet."""

from fastapi import APIRouter

from wakemeter.shore.web.pages import calibrations, findings, fleet, plan, reports, trips

router = APIRouter(include_in_schema=False)
for _pages in (
    fleet,
    findings,
    reports,
    trips,
    plan,
    calibrations,
):
    router.include_router(_pages.router)
