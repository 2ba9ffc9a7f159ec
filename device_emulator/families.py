"""The devices that the emulator can play: one for each driver's family, and some variants."""

import ble
from device_emulator.player import Player
from device_emulator.players import boards, dicrote, meters, oximeters, polar, standard

PLAYERS: dict[str, type[Player]] = {
    **{
        player.family: player
        for player in (
            dicrote.DicroteSensor,
            boards.UartBoard,
            oximeters.BerryMed,
            oximeters.O2Ring,
            oximeters.Pc60fw,
            oximeters.Jumper,
            standard.StandardOximeter,
            standard.Strap,
            polar.H10,
            meters.Cuff,
            meters.Scale,
            meters.GlucoseMeter,
            meters.Thermometer,
        )
    },
    "hm10": boards.Hm10Board,
    "polar_sense": polar.VeritySense,
    "beurer_bm85": meters.Bm85,
    "spot_oximeter": meters.SpotOximeter,
}
FAMILIES = tuple(PLAYERS)
TITLES = ble.FAMILIES | {
    "hm10": "Serial text board on an HM-10",
    "polar_sense": "Polar Verity Sense",
    "beurer_bm85": "Beurer BM85 cuff",
    "spot_oximeter": "Spot-check oximeter",
}
