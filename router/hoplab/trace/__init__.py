"""What routers report, stitched into journeys and verdicts; the run record."""
