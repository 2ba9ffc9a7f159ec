"""Why a value of a pulse reading is absent, in the same words everywhere."""

import ppg


def why_absent(reading: ppg.Reading, field: str) -> str:
    match field:
        case "heart_rate_bpm":
            reason = reading.reason
        case "spo2_pct":
            reason = reading.spo2_reason
        case "breathing_rate_per_min" | "hildebrandt_index":
            reason = reading.breathing_reason
        case "perfusion_pct":
            reason = reading.reason or (
                ppg.Reason.NEEDS_RAW_LIGHT
                if reading.spo2_reason == ppg.Reason.NEEDS_RED_AND_IR
                else reading.spo2_reason
            )
        case "stiffness_index_m_s" if reading.reflection_time_ms is not None:
            reason = "Needs your height"
        case _:
            reason = reading.indices_reason or reading.reason or "No clear diastolic wave"
    return reason or reading.reason or ppg.Reason.MEASURING
