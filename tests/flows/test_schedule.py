import pytest
from pvetl.flows.serve import schedule_zone

from pvetl.config import load_project
from pvetl.errors import UsageError


def with_schedule(root, line):
    (root / "pvetl.toml").write_text(f"[schedule]\n{line}\n")
    return load_project(root)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('nightly = "02:30"', "pvetl.toml: schedule.nightly: .* five fields"),
        ('nightly = "0 30 2 * * *"', "five fields"),
        ('nightly = "2 30 * * *"', 'the hour in "2 30'),
        ('monthly = "0 4 31 2 *"', "schedule.monthly: the day of month"),
        ('monthly = "0 4 LW * *"', "L may only stand alone"),
        ('timezone = "+05:30"', "Name the zone"),
    ],
)
def test_a_wrong_schedule_is_explained(make_project, line, message):
    with pytest.raises(UsageError, match=message):
        with_schedule(make_project(), line)


@pytest.mark.parametrize(
    "cron",
    ["30  2 * * *", "*/15 6-20 * * mon-fri", "0 4 L * *", "0 4 * Jul 7", "0 4 * * 1#1"],
)
def test_prefect_takes_what_the_configuration_takes(make_project, cron):
    from prefect.client.schemas.schedules import CronSchedule

    project = with_schedule(make_project(), f'nightly = "{cron}"\ntimezone = "+01:00"')
    schedule = CronSchedule(cron=project.settings.schedule.nightly, timezone=schedule_zone(project))
    assert (schedule.cron.split(), schedule.timezone) == (cron.split(), "Etc/GMT-1")


def test_the_zone_is_the_plants_if_they_agree(make_project):
    root = make_project(2)
    assert schedule_zone(load_project(root)) == "Europe/Rome"
    plant = root / "plants/p1.toml"
    plant.write_text(plant.read_text().replace("Europe/Rome", "Asia/Tokyo"))
    assert schedule_zone(load_project(root)) == "UTC"
