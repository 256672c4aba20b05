"""What the `user` commands do."""

from adapters.users import UserFile
from model.days import iso
from scheduler.cli.options import Format
from scheduler.cli.output import print_json, print_table
from scheduler.cli.state import user_name
from scheduler.clock import wall_clock
from scheduler.config.schema import Config


def add_user(config: Config, name: str, role: str) -> str:
    return UserFile(config.service.state_dir).add(name, role, now=wall_clock().replace(microsecond=0), by=user_name())


def remove_user(config: Config, name: str) -> None:
    UserFile(config.service.state_dir).remove(name)


def print_users(config: Config, form: Format) -> None:
    users = UserFile(config.service.state_dir).read()
    if form is Format.JSON:
        print_json(
            [
                {"name": each.name, "role": each.role, "added_at": iso(each.added_at), "added_by": each.added_by}
                for each in users
            ]
        )
    elif users:
        zone = config.plant.site.zone
        rows = (
            [each.name, each.role, f"{each.added_at.astimezone(zone):%Y-%m-%d %H:%M}, {each.added_by}"]
            for each in users
        )
        print_table(["Name", "Role", "Added"], rows, text_columns=range(3))
    else:
        print("There are no users.")
