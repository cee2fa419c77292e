from tests.course.classroom import make_room, room

__all__ = ["make_room", "room"]
