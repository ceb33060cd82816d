"""Words in further scripts and languages. Headers go by their parts, as these words have no spaces or many endings."""

# An unknown header that holds one of these is asked about while its column is absent. Under "", it is something else.
PARTS = {
    "": "風向|风向|풍향|направлен|湿度|濕度|습도|влажн",
    "air_temp": "気温|气温|氣溫|环境温度|環境溫度|空气温度|外気|기온|대기온도|воздух|повітря",
    "surface_temp": "路面温|路面溫|路温|노면|покрыти",
    "wind": "風速|风速|풍속|ветер|ветра|вітер|вітру|ลม",
    "background": "暗騒音|背景|本底|암소음|배경|фонов",
    "valid": "有効|有效|유효|採否|判定|판정|зачёт|действител",
    "test_mass_kg": "試験質量|試験時質量|試験重量|试验质量|試驗質量|시험중량|시험질량|масса",
    "calibration_drift": "校正|校准|교정|калибров",
    "gear": "ギア|ギヤ|変速段|档位|挡位|檔位|기어|단수|передач",
    "mode": "モード|模式|모드|режим",
    "n_bb": "回転|转速|轉速|회전|оборот",
}

# Russian, Ukrainian, Portuguese, Turkish and Dutch, without accents.
MORE_MONTHS = (
    "янв январь января січня janeiro ocak oca januari",
    "фев февр февраль февраля лютого fevereiro subat sub februari",
    "мар март марта березня marco mart maart mrt",
    "апр апрель апреля квітня nisan nis",
    "маи мая травня maio mayıs mei",
    "июн июнь июня червня junho haziran haz",
    "июл июль июля липня julho temmuz tem",
    "авг август августа серпня agustos agu augustus",
    "сен сент сентябрь сентября вересня setembro eylul eyl",
    "окт октябрь октября жовтня out outubro ekim eki",
    "ноя нояб ноябрь ноября листопада novembro kasım kas",
    "дек декабрь декабря грудня dezembro aralık ara",
)
