"""Made-up signals, and files shaped as devices and apps write them."""

# ruff: noqa: E501 (a sample's lines are as long as those of the files that it imitates)

from datetime import datetime, timedelta

import numpy as np

from storage.formats import ReadOptions, read

START = datetime(2025, 3, 6, 23, 59, 50)


def pulse(rate_hz=100, seconds=12):
    phase = np.arange(round(rate_hz * seconds)) / rate_hz * 1.2 % 1
    return np.exp(-(((phase - 0.25) / 0.11) ** 2)) + 0.4 * np.exp(-(((phase - 0.55) / 0.15) ** 2))


def counts(rate_hz=100, seconds=12, level=50000):
    return np.round(level - 800 * pulse(rate_hz, seconds))


def ecg(rate_hz=250, seconds=12):
    beat_s = np.arange(round(rate_hz * seconds)) / rate_hz % 0.83
    waves = ((0.15, 0.1, 0.025), (1.0, 0.25, 0.011), (-0.2, 0.275, 0.01), (0.3, 0.5, 0.05))
    return sum(size * np.exp(-(((beat_s - at) / width) ** 2)) for size, at, width in waves)


def intervals_ms(count=120):
    noise = np.random.default_rng(1).normal(0, 15, count)
    return np.round(850 + 40 * np.sin(np.arange(count) * 1.4) + noise)


def lines(template, *columns):
    return "".join(template.format(*row) + "\n" for row in zip(*columns, strict=True))


def stamps(offsets_s):
    return [START + timedelta(seconds=float(offset_s)) for offset_s in offsets_s]


def iso(offsets_s):
    return [moment.isoformat(timespec="milliseconds") for moment in stamps(offsets_s)]


def opener(folder):
    """A function that saves text or bytes as a file and reads it."""

    def opened(content, name="file.csv", saved_as="utf-8", **options):
        path = folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(saved_as))
        return read(path, ReadOptions(**options))

    return opened


_IR, _RED = counts(), counts(level=40000)
_N = np.arange(len(_IR))
_ECG_UV = np.round(1000 * ecg(130))
_ECG_N = np.arange(len(_ECG_UV))
_LEAD = np.round(ecg(), 3)
_LEAD_S = np.arange(len(_LEAD)) / 250
_BATCHED = [f"{moment:%H:%M:%S.%f}"[:-3] for moment in stamps(_N // 4 * 0.04)]

# name: (text, options, rate in Hz, the channels that it must give)
WAVEFORMS = {
    "named": (
        "time_s,red,ir\n" + lines("{:.2f},{:g},{:g}", _N / 100, _RED, _IR),
        {},
        100,
        {"red": _RED, "ir": _IR},
    ),
    "bare": (lines("{:g}", _IR), {"rate_hz": 100}, 100, {"ppg": _IR}),
    "bare_ecg": (lines("{:g}", _LEAD), {"rate_hz": 250}, 250, {"ecg": _LEAD}),
    "bare_millis": (lines("{} {:g}", 5000 + _N * 10, _IR), {}, 100, {"ppg": _IR}),
    "bare_counter": (
        lines("{},{:g},{:g}", _N % 256, _RED, _IR),
        {"rate_hz": 100},
        100,
        {"ppg": _RED, "ppg2": _IR},
    ),
    "micros": (
        "time;IR\n" + lines("{};{:g}", 900_000_000 + _N * 10_000, _IR),
        {},
        100,
        {"ir": _IR},
    ),
    "german": (
        "Zeit (s);EKG (mV)\n" + lines("{:.3f};{:g}", _LEAD_S, _LEAD).replace(".", ","),
        {},
        250,
        {"ecg": _LEAD},
    ),
    "iso_times": ("datetime,hr\n" + lines("{},{:g}", iso(_N / 100), _IR), {}, 100, {"ppg": _IR}),
    "shimmer": (
        '"sep=\t"\nShimmer_1A2B_Timestamp_Unix_CAL\tShimmer_1A2B_GSR_Skin_Conductance_CAL\t'
        "Shimmer_1A2B_PPG_A13_CAL\tShimmer_1A2B_PPGtoHR_CAL\t\nms\tuS\tmV\tBPM\t\n"
        + lines("{:.13E}\t2.5\t{:g}\t-1.0\t", 1.7e12 + _N * 10, _IR),
        {},
        100,
        {"ppg": _IR},
    ),
    "shimmer_capture": (
        "Shimmer\tShimmer\tShimmer\nTimestamp\tInternal ADC A13\tGSR\nCAL\tCAL\tCAL\n"
        "mSecs\tmVolts\tkOhms\n" + lines("{}\t{:g}\t812.5", 777 + _N * 10, _IR),
        {},
        100,
        {"ppg": _IR},
    ),
    "polar_ecg": (
        "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n"
        + lines(
            "{};{};{:.6f};{:g}",
            iso(_ECG_N // 73 * 73 / 130),
            599616050941733632 + np.round(_ECG_N * 1e9 / 130).astype(np.int64),
            _ECG_N / 0.13,
            _ECG_UV,
        ),
        {},
        130,
        {"ecg": _ECG_UV / 1000},
    ),
    "polar_acc": (
        "Phone timestamp;sensor timestamp [ns];X [mg];Y [mg];Z [mg]\n"
        + lines("{};{};-20;35;990", iso(_N / 50), 599616050941733632 + _N * 20_000_000),
        {},
        50,
        {"acc_x": _N * 0 - 0.02, "acc_y": _N * 0 + 0.035, "acc_z": _N * 0 + 0.99},
    ),
    "empatica": ("1642471872.00\n100.000000\n" + lines("{:.2f}", _IR), {}, 100, {"ppg": _IR}),
    "physionet": (
        "'Elapsed time','MLII','V5'\n'hh:mm:ss.mmm','mV','mV'\n"
        + lines("'0:{:06.3f}',{:.3f},{:.3f}", _LEAD_S, _LEAD, -_LEAD),
        {},
        250,
        {"ecg": _LEAD, "ecg2": -_LEAD},
    ),
    "physionet_samples": (
        "'sample #','MLII'\n" + lines("{},{:g}", range(len(_LEAD)), _LEAD),
        {"rate_hz": 250},
        250,
        {"ecg": _LEAD},
    ),
    "physionet_text": (
        "   Elapsed time\t  PLETH\n      (seconds)\t   (NU)\n"
        + lines("{:15.3f}\t{:7g}", _N / 100, _IR),
        {},
        100,
        {"ppg": _IR},
    ),
    "bedside": (
        "Time [s], RESP, PLETH, V, II\n"
        + lines("{0:g},0.5,{1:g},{2:g},{2:g}", _LEAD_S, counts(250), _LEAD),
        {},
        250,
        {"resp": _LEAD * 0 + 0.5, "ppg": counts(250), "ecg": _LEAD, "ecg2": _LEAD},
    ),
    "watch": (
        "Name,Someone\nRecorded Date,2025-03-06 08:00:00 +0100\nClassification,Sinus Rhythm\n"
        "Software Version,1.90\nSample Rate,250 hertz\n\nLead,Lead I\nUnit,µV\n\n"
        + lines("{:.3f}", 1000 * _LEAD),
        {},
        250,
        {"ecg": _LEAD},
    ),
    "opensignals": (
        '# OpenSignals Text File Format\n# {"00": {"sensor": ["EDA", "BVP"], "label": ["A1", "A2"], '
        '"column": ["nSeq", "I1", "A1", "A2"], "sampling rate": 100}}\n# EndOfHeader\n'
        + lines("{}\t0\t{}\t{:g}\t", _N % 16, _N % 7, _IR),
        {},
        100,
        {"ppg": _IR},
    ),
    "arduino_stamped": (
        "23:59:49.100 -> Initializing MAX30102...\n23:59:49.900 -> red,ir\n"
        + lines("{} -> {:g},{:g}", _BATCHED, _RED, _IR),
        {},
        100,
        {"red": _RED, "ir": _IR},
    ),
    "arduino_stamped_bare": (lines("{} -> {:g}", _BATCHED, _IR), {}, 100, {"ppg": _IR}),
    "arduino_labels": (
        "Place your finger.\n"
        + lines("red={:g}, ir={:g}, HR=-999, HRvalid=0, SPO2=-999", _RED, _IR),
        {"rate_hz": 100},
        100,
        {"red": _RED, "ir": _IR},
    ),
    "arduino_brackets": (
        lines(" R[{:g}] IR[{:g}] G[0]", _RED, _IR),
        {"rate_hz": 100},
        100,
        {"red": _RED, "ir": _IR, "green": 0 * _IR},
    ),
    "arduino_debug": (
        "ets Jun  8 2016 00:22:57\nrst:0x1 (POWERON_RESET),boot:0x13\nload:0x3fff0018,len:4\n"
        + "".join(f"{v:g}\n" + "Beat detected!\n" * (n % 83 == 0) for n, v in enumerate(_IR)),
        {"rate_hz": 100},
        100,
        {"ppg": _IR},
    ),
    "inline_labels": (
        lines("Red:,{:g},IR:,{:g}", _RED, _IR),
        {"rate_hz": 100},
        100,
        {"red": _RED, "ir": _IR},
    ),
    "pulse_sensor": (lines("S{:g}", _IR) + "B72\nQ830\n", {"rate_hz": 100}, 100, {"ppg": _IR}),
    "teleplot": (
        lines(">red:{:g}\n>ir:{:g}", _RED, _IR),
        {"rate_hz": 100},
        100,
        {"red": _RED, "ir": _IR},
    ),
    "json_lines": (lines('{{"t":{},"ir":{:g}}}', _N * 10, _IR), {}, 100, {"ir": _IR}),
    "comments": (
        "# fs = 100 Hz\n# red ir\n" + lines("{:g} {:g}", _RED, _IR),
        {},
        100,
        {"red": _RED, "ir": _IR},
    ),
    "one_line": (",".join(f"{v:g}" for v in _IR), {"rate_hz": 100}, 100, {"ppg": _IR}),
    "pandas_index": (",0\n" + lines("{},{:g}", _N, _IR), {"rate_hz": 100}, 100, {"ppg": _IR}),
}

_RR = intervals_ms()
_ENDS_S = np.cumsum(_RR) / 1000
INTERVALS = {
    "elite_hrv": lines("{:g}", _RR),
    "seconds": lines("{:g}", _RR / 1000),
    "decimal_comma": lines("{:.3f}", _RR / 1000).replace(".", ","),
    "titled": "RR (ms)\n" + lines("{:g}", _RR),
    "kubios": lines("{:.3f}\t{:.3f}", _ENDS_S, _RR / 1000),
    "beat_times": lines("{:.3f}", np.r_[0, _ENDS_S]),
    "polar": "Phone timestamp;RR-interval [ms]\n" + lines("{};{:g}", iso(np.ceil(_ENDS_S)), _RR),
    "polar_ppi": "Phone Data RX timestamp;PP-interval [ms];error estimate [ms];blocker;contact;contact;hr [bpm]\n"
    + lines("{};{:g};10;0;1;1;70", iso(np.ceil(_ENDS_S / 5) * 5), _RR),
    "empatica": "1642471872.000000, IBI\n" + lines("{:.6f},{:.6f}", 20 + _ENDS_S, _RR / 1000),
    "hrv_logger": "timestamp, rr, since start\n"
    + lines("{0:.0f}, {1:g}, {2:.0f}", 1.7e12 + 1000 * _ENDS_S, _RR, 1000 * _ENDS_S),
    "hrm": "[Params]\nVersion=106\nInterval=238\nDate=20250306\n\n[HRData]\n" + lines("{:g}", _RR),
    "one_line": ", ".join(f"{v:g}" for v in _RR) + "\n",
}

SPO2 = 95 + np.arange(60) % 3
PULSE = 60 + np.arange(60) % 5
_EVERY_4_S = stamps(4 * np.arange(60))
NIGHTS = {
    "viatom": "Time,Oxygen Level,Pulse Rate,Motion,O2 Reminder,PR Reminder\n"
    + lines("{:%H:%M:%S %b %d %Y},{},{},0,0,0", _EVERY_4_S, SPO2, PULSE),
    "wellue": "Time,SpO2(%),Pulse Rate(bpm),Motion,SpO2 Reminder,PR Reminder,\n"
    + lines('"{:%I:%M:%S%p %b %d, %Y}",{},{},0,0,0,', _EVERY_4_S, SPO2, PULSE),
    "emay": "Date,Time,SpO2(%),PR(bpm)\n"
    + lines("{0.month}/{0.day}/{0.year},{0:%I:%M:%S %p},{1},{2}", _EVERY_4_S, SPO2, PULSE),
    "contec": "DATE, TIME, SPO2, PULSE\n"
    + lines("{0:%Y-%m-%d}, {0:%H:%M:%S}, {1}, {2}", _EVERY_4_S, SPO2, PULSE),
    "german": "Zeit;Sauerstoffsättigung;Pulsfrequenz\n"
    + lines("{:%d.%m.%Y %H:%M:%S};{};{}", _EVERY_4_S, SPO2, PULSE),
    "unix": "timestamp,spo2,hr\n"
    + lines("{:.0f},{},{}", [t.timestamp() for t in _EVERY_4_S], SPO2, PULSE),
}

# Every diary holds one reading on 13 March 2025 at 08:05, and maybe others.
PRESSURE = {"systolic": 128, "diastolic": 82, "pulse": 64}
DIARIES = {
    "omron_us": (
        "Date,Time,Systolic (mmHg),Diastolic (mmHg),Pulse (bpm),Symptoms,Notes\nMar 13 2025,8:05 AM,128,82,64,-,-\n",
        PRESSURE,
    ),
    "omron_de": (
        "Datum;Zeit;Systolisch (mmHg);Diastolisch (mmHg);Puls (bpm);Unregelmäßiger Herzschlag festgestellt\n13 Mär. 2025;08:05;128;82;64;\n",
        PRESSURE,
    ),
    "omron_fr": (
        "Date,Heure,Systolique (mmHg),Diastolique (mmHg),Pouls (bpm),Température ambiante (°C)\njeudi 13 mars 2025,08h05,128,82,64,26\n",
        PRESSURE,
    ),
    "omron_es": (
        "Fecha,Hora,Sistólica (mmHg),Diastólica (mmHg),Pulso (ppm)\n13 de marzo de 2025,8:05 a. m.,128,82,64\n",
        PRESSURE,
    ),
    "omron_ja": (
        '"測定日","タイムゾーン","最高血圧(mmHg)","最低血圧(mmHg)","脈拍(bpm)","不規則脈波検出","室温(℃)","機種"\n"2025/03/13 08:05","","128","82","64","未検出","26","HEM"\n',
        PRESSURE,
    ),
    "russian": (
        "Дата;Время;Систолическое;Диастолическое;Пульс;Заметки\n13 марта 2025 г.;08:05;128;82;64;после сна\n",
        PRESSURE,
    ),
    "chinese": ("测量时间,收缩压,舒张压,脉搏\n2025年3月13日 上午8:05,128,82,64\n", PRESSURE),
    "withings_bp": (
        'Date,"Heart rate",Systolic,Diastolic,Comments\n"2025-03-13 08:05:00",64,128,82,\n"2025-03-12 07:00:00",71,,,\n',
        PRESSURE,
    ),
    "medisana": (
        '"Datum - Uhrzeit";"Systole";"Diastole";"Puls"\n"13.03.2025 - 08:05";"128 mmHg";"82 mmHg";"64 bpm"\n',
        PRESSURE,
    ),
    "notebook": ("When,BP,Pulse\n13/3/25 8:05,128/82,64\n", PRESSURE),
    "spreadsheet_days": ("Date,SYS,DIA,PUL\n45729.336805556,128,82,64\n", PRESSURE),
    "beurer": (
        "Benutzerdetails\nGeburtsdatum;01.01.1960\nKörpergröße;180 cm\n\nGewicht\nDatum;Uhrzeit;kg;BMI;Körperfett;Knochen\n"
        "12.03.2025;07:00;80,5;24,8;21,0;3,1\n\nSchlaf\nDatum;Uhrzeit;Tiefschlaf\n12.03.2025;07:00;95\n\n"
        "Blutdruck\nDatum;Uhrzeit;Sys;Dia;Puls;MAD;Manuell hinzugefügt\n13.03.2025;08:05;128;82;64;97;Nein\n",
        PRESSURE,
    ),
    "openscale": (
        '"biceps","bone","comment","dateTime","fat","lbm","visceralFat","weight"\n0.0,3.1,,2025-03-13 08:05,21.0,0.0,0.0,80.5\n',
        {"weight": 80.5},
    ),
    "withings_lb": (
        'Date,"Fat mass (lb)","Weight (lb)",Comments\n"2025-03-13 08:05:00",39.9,200,\n',
        {"weight": 90.718474},
    ),
    "renpho": (
        'Time of Measurement,Fat-free Body Weight(kg),Weight(kg),BMI\n"03/13/2025, 08:05:00",60.1,80.5kg,24.8\n',
        {"weight": 80.5},
    ),
    "libreview_de": (
        "Glukose-Werte,Erstellt am,20-03-2025 09:00 UTC,Erstellt von,Jemand\n"
        "Gerät,Seriennummer,Gerätezeitstempel,Aufzeichnungstyp,Glukosewert-Verlauf mmol/L,Glukose-Scan mmol/L,Schnellwirkendes Insulin (Einheiten),Notizen,Glukose-Teststreifen mmol/L,Keton mmol/L\n"
        'FreeStyle,A1,12-03-2025 07:50,0,"5,1",,,,,\nFreeStyle,A1,13-03-2025 08:05,1,,"5,6",,,,\n'
        'FreeStyle,A1,13-03-2025 09:00,2,,,,,"6,2",\nFreeStyle,A1,13-03-2025 09:10,4,,,"4,0",,,\nFreeStyle,A1,13-03-2025 09:20,3,,,,,,"0,6"\n',
        {"glucose": 5.6},
    ),
    "dexcom": (
        "Index,Timestamp (YYYY-MM-DDThh:mm:ss),Event Type,Event Subtype,Patient Info,Source Device ID,Glucose Value (mg/dL),Insulin Value (u),Duration (hh:mm:ss),Glucose Rate of Change (mg/dL/min),Transmitter Time (Long Integer)\n"
        "1,,FirstName,,Someone,,,,,,\n2,,Alert,High,,G6,200,,,,\n3,,Alert,Fall,,G6,,,00:20:00,3,\n"
        "4,2025-03-13T07:55:00,EGV,Low,,G6,Low,,,,100\n5,2025-03-13T08:00:00,EGV,High,,G6,High,,,,400\n6,2025-03-13T08:05:00,EGV,,,G6,90.08,,,,700\n",
        {"glucose": 5.0},
    ),
    "mysugr": (
        '"Date","Time","Tags","Blood Sugar Measurement (mmol/L)","Basal Injection Units","Note","Blood pressure","Body weight (kg)","HbA1c (Percent)","Timezone"\n'
        '"Mar 13, 2025","8:05:00 AM","Fasting","5.6","12","","","","",""\n"Mar 12, 2025","1:00:00 PM","After the meal","7.9","","","120/80","80.5","","GMT+01:00"\n',
        {"glucose": 5.6},
    ),
    "contour": (
        "#,Date and Time,BGValue[mg/dl],Meal Marker\n1,13.3.2025 08:05,90.08,No mark\n",
        {"glucose": 5},
    ),
    "meter": (
        "Date;Time;Result;Unit;Temperature warning\n13.03.2025;08:05;5,6;mmol/l;\n",
        {"glucose": 5.6},
    ),
    "german_notebook": ("Datum;RR;Puls\n13.03.2025 08:05;128/82;64\n", PRESSURE),
    "garmin": (
        'Time,Weight,Change,BMI\n" Mar 13, 2025",\n8:05 AM,80.5 kg,0.1 kg,24\n',
        {"weight": 80.5},
    ),
    "fahrenheit": ("Date,Time,Temperature (°F)\n2025-03-13,08:05,98.6\n", {"temperature": 37}),
    "steps": ('Date,Steps\n2025-03-13 08:05,"12,345"\n2025-03-14 08:05,987\n', {"steps": 12345}),
    "spot_checks": (
        "Time,SpO2,Pulse\n2025-03-13 08:05,97,64\n2025-03-13 20:05,96,70\n",
        {"spo2": 97, "heart_rate": 64},
    ),
}
