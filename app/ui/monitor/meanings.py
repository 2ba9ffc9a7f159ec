"""Each live quantity, and each mark on a value, in plain words."""

from app.analysis.trends import DEVICES_OWN, UNCALIBRATED

MEANINGS = {
    "heart_rate": "Heartbeats a minute, over the last few seconds.",
    "spo2": "How much of the blood's haemoglobin carries oxygen. 95 % and up is usual.",
    "breathing_rate": "Breaths a minute, from a belt or from how breathing sways the pulse.",
    "perfusion": "How strong the pulse is at the sensor. A cold finger gives less.",
    "vascular_tone": "The share of each beat that the wave takes to rise.",
    "peripheral_resistance": "The wave's height at its notch, against that where it rises fastest.",
    "elasticity": "The wave's height where it rises fastest, against that of its peak.",
    "crest_time": "The time from the wave's foot to its peak.",
    "reflection_index": "The height of the second, reflected wave against that of the first.",
    "stiffness_index": "Your height over the time that the reflected wave takes to return.",
    "ageing_index": "A measure of the wave's curvature, which tends to rise with age.",
    "hildebrandt_index": "Heartbeats for each breath: about 4 at rest.",
    "transit_time": "The time from the ECG's R peak to the peak of the pulse.",
}
MARKS = {
    UNCALIBRATED: (
        "This sensor uses the textbook formula, and may be off by several points. "
        "Calibrate it on its page under Devices."
    ),
    DEVICES_OWN: "The device worked this number out itself.",
}
