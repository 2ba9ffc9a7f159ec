"""The words that devices and apps use for columns, units and months, in their languages.

Each entry is a regular expression over lower-case words with single spaces between them. Accents
are ignored on both sides.
"""

# Things that are named like a signal or a quantity, or sit beside one, and are neither.
OTHER = (
    r"remind|alarm|valid|status|\bflag|\btags? ?led|quality|confidence|\berror|threshold|target"
    r"|\bgoal|ziel|\bideal|birth|geburt|duration|dauer|\bchange|änderung|gyro|\bmagn?\b|\beeg|\bemg"
    r"|\beog|\bgsr|\beda\b|batter|annotation|marker|\bpeaks?\b|\bcurrent\b|\bgain\b|\bhrv\b|rmssd"
    r"|sdnn|irregular|irrégul|unregelm|onregelm|\bihb\b|arrhythm|不規則|不规则|\bbmi\b|variab"
    r"|pulse pressure|pulsdruck|breathing interval|wave velocity|^(art|abp|cvp|pap|icp|co2)$"
    r"|^(n ?seq|seq\w*|index|idx|id|no|nr|counter|count|frame|packet"
    r"|sample (num\w*|count|index|no))$"
    r"|\bfat\b|\bbone|muscle|\blean\b|fett|knochen|muskel|\broom\b|raum|\bskin\b|室温|комнат"
    r"|temp\w* (ambi|de la pièce|pièce)|ambient temp"
)

# Marks a column as computed from another, which is then preferred.
DERIVED = r"\b(ac|dc|avg|average|mean|min|max|trend|[lhb]pf|base ?line)\b|filt|smooth|norm|clean"

# In order: the first that matches gives the role.
ROLES = {
    "zone": r"time ?zone|zeitzone|fuseau|zona horaria|fuso|tijdzone|часовой пояс|タイムゾーン|时区"
    r"|時區|시간대|^(tz|utc offset)$",
    "quantity": r"^(quantity|type|metric|parameter|measure|(measurement|item) type)$",
    "value": r"^(value|reading|result|(mess)?wert|ergebnis|valeur|valor|значение)$",
    "unit": r"^(\w+ )?(units?|einheit|unité|unidad|единица)$",
    "source": r"^(source|device|gerät|appareil|dispositivo|apparaat|устройство|機種|设备)$",
    "note": r"^(notes?|comments?|memo|remarks?|notiz(en)?|kommentare?|bemerkung(en)?|notas?"
    r"|commentaires?|remarques?|comentarios?|commenti|opmerking(en)?|notities?|uwagi|notatki"
    r"|заметк[аи]|примечани[ея]|комментари[йи]|メモ|备注|備註|메모)$",
    "tag": r"^(tags?|meal|meal (tag|mark\w*|context)|context|markierung(en)?|mahlzeit)$",
    "blocker": r"^blocker$",
    "time": r"time|\bdate|^(t|ts|day|millis|micros|ms|s|secs?|seconds|elapsed|epoch|clock|utc)$"
    r"|datum|zeit|fecha|\bhora\b|tiempo|horodat|heure|temps\b|^(data|ora"
    r"|tempo)$|^data (e |de|di|i )"
    r"|tijd|\b(tid|dato|czas|godzina|čas|aika|tarih|saat)\b|дата|время|日時|日付|時刻|時間|測定日"
    r"|日期|时间|날짜|시간|일시",
    "systolic": r"s[iy]stol|^(bp )?(sys|sbp|sis|pas|сад|сис)( bp)?$|систол|верхнее|最高血圧|収縮期"
    r"|收缩压|收縮壓|高压|수축기|최고 ?혈압|\bskurcz|bovendruk",
    "diastolic": r"diastol|^(bp )?(dia|dbp|pad|дад|диа)( bp)?$|диастол|нижнее"
    r"|最低血圧|拡張期|舒张压"
    r"|舒張壓|低压|이완기|최저 ?혈압|rozkurcz|onderdruk",
    "pressure": r"^(bp|blood pressure|blutdruck|tension|bloeddruk|давление|血圧|血压|혈압)$",
    "glucose": r"glu[ck]os|glu[ck]oz|gl[iy][ck]em|glicos|blood ?sugar|blutzucker|blodsocker"
    r"|^(bg(value)?|sgv)\b|глюкоз|сахар|血糖|グルコース|葡萄糖|혈당",
    "weight": r"\b(body ?)?weight|gewicht|\b(poids|peso|waga|vikt|vægt|vekt|paino|hmotnost|вес)\b"
    r"|^body ?mass$|masa ciała|масса тела|体重$|體重|체중",
    "height": r"^(body )?(height|(körper)?gr(ö|oe)(ß|ss)e|taille|altura|altezza"
    r"|lengte|рост|身長|身高)$",
    "steps": r"^(total |daily )?(steps?( ?count)?|schritte|pas|pasos|passi"
    r"|stappen|шаги|歩数|步数)$",
    "temperature": r"^(body |körper)?temp(eratur[ea]?|eratuur)?$|^температура|体温|體溫|체온",
    "spo2": r"s[pa] ?[o0]2|oxygen|o2 ?sat|saturat|sauerstoff|saturaci|сатурац"
    r"|кислород|血氧|酸素|산소",
    "interval": r"^(r ?r|nn|rri|pp|rrs|intervals?)$|\b(r ?r|pp|nn|beat) ?interval|^(ibi|ppi)\b"
    r"|interbeat",
    "breathing_rate": r"(resp\w*|breath\w*) ?rate|atemfrequenz",
    "perfusion": r"^(pi|perfusion( index)?)$",
    "heart_rate": r"(heart|pulse) ?rate|\b(hr|bpm|pr)\b|to ?hr\b|^(pul|puls[eo]?|pouls|battiti)$"
    r"|herzfrequenz|pulsfrequenz|fr\w+ card|pulsa[cçz]|hartslag|\bpols|tętno|пульс|чсс|脈拍|心拍"
    r"|脉搏|脈搏|脉率|心率|맥박|심박",
    "ambient": r"\bamb(ient)?\b",
    "ir": r"\bir\d?\b|infra ?r|\bir ?(led|val|raw)|红外|赤外",
    "red": r"\b(red|rot|rouge|rojo)\d?\b|\bred ?(led|val|raw)|红光|赤色",
    "green": r"\b(green|grün|vert|verde)\d?\b",
    "blue": r"\b(blue|blau|bleu|azul)\d?\b",
    "ppg": r"ppg|pleth|\bbvp\b|pulse ?(wave|signal|sensor)|pulswelle|фпг|脈波",
    "ecg": r"e[ck]g|экг|心電|心电|\blead\b|^(ii|iii|av[rlf]|m?v[1-9]|ml ?(i+|\d)|(cm|cc|mcl)\d)$",
    "resp": r"\bresp|breath|\bbelt\b|atmung|^(pzt|rip|thor\w*)$",
    "acc_x": r"\bacc\w* (\w+ )?x\b|\bacc(el)?x\b|^(a ?x|x ?acc\w*)$",
    "acc_y": r"\bacc\w* (\w+ )?y\b|\bacc(el)?y\b|^(a ?y|y ?acc\w*)$",
    "acc_z": r"\bacc\w* (\w+ )?z\b|\bacc(el)?z\b|^(a ?z|z ?acc\w*)$",
}

# A letter that has a role only beside a companion: letter: (role, companions).
LETTERS = {
    "i": ("ecg", {"ii", "iii"}),
    "v": ("ecg", {"ii", "iii"}),
    "r": ("red", {"ir", "g"}),
    "g": ("green", {"r"}),
    "b": ("blue", {"g"}),
}

# Over the text as written, in lower case. Compound units come before their parts.
UNITS = {
    "mg/dL": r"mg[ /_]?(per[ _])?d ?l|мг/дл",
    "mmol/L": r"mmol([ /_]?l)?|ммоль(/л)?",
    "mmHg": r"mm[ _]?\[?hg\]?|мм рт\.? ?ст\.?",
    "kPa": r"kpa",
    "m/s²": r"m/s\^?2|m/\(s\^2\)|m ?s\^?[-−]2|m/s/s",
    "bpm": r"bpm|(beats|1)?/min",
    "%": r"%|pct|percent",
    "ns": r"ns|nanos(econds)?",
    "µs": r"[uμ]s(ec)?|micros(econds)?",
    "ms": r"ms(ecs?)?|millis(econds)?|мс",
    "s": r"s|se[ck]s?|seconds?|сек",
    "min": r"minutes",
    "mV": r"mv|millivolts?",
    "µV": r"[uμ] ?v|microvolts?",
    "V": r"v|volts?",
    "mg": r"mg",
    "g": r"g",
    "kg": r"kgs?|kilograms?|кг",
    "lb": r"lbs?|pounds?",
    "st": r"st|stones?",
    "ft": r"ft|feet",
    "cm": r"cm|см",
    "in": r"in|inch(es)?",
    "m": r"m",
    "°C": r"[°o]? ?c|celsius|deg ?c|cel",
    "°F": r"[°o]? ?f|fahrenheit|deg ?f",
}

# How each month's name begins.
MONTHS = (
    r"jan|jän|ene|gen|sty|янв",
    r"fe[bv]|lut|фев",
    r"mar|mrz|mrt|maa|мар",
    r"a[pbv]r|kwi|апр",
    r"ma[yigj]|mei|ма[йя]",
    r"jun|juin|giu|cze|июн",
    r"jul|juil|lug|lip|июл",
    r"aug|aou|ago|sie|авг",
    r"se[pt]|wrz|сен",
    r"o[ckut]t|paz|окт",
    r"nov|lis|ноя",
    r"de[cz]|dic|gru|дек",
)

WEEKDAYS = (
    r"mon|tue|wed|thu|fri|sat|sun|die|mit|don|fre|sam|son|lun|mar|mer|jeu|ven|dim|mie|jue|vie|sab"
    r"|dom|gio|maa|din|woe|vri|zat|zon|пон|вто|сре|чет|пят|суб|вос|星期"
)

FASTING = r"fasting|nüchtern|à jeun|ayunas|digiuno|nuchter|натощак|空腹"
AFTER_MEAL = r"after|post|\bnach\b|après|después|dopo|после|食後|餐后"
OUT_OF_RANGE = r"^(lo|low|hi|high|niedrig|hoch|bas|élevé|bajo|alto|basso|laag|hoog|[<>].*)$"
