"""The people who use the app: the welcome at first start, and the list of profiles."""

from app.ui.profiles.page import ProfilesPage
from app.ui.profiles.switching import open_demo
from app.ui.profiles.welcome import WelcomePage

__all__ = ["ProfilesPage", "WelcomePage", "open_demo"]
