"""Each publisher's layout, with made-up prices, across both changes of its clock."""

import random
from datetime import timedelta
from typing import NamedTuple

import pytest

from tests.inputs.samples import assert_same, lines, noted, numbered, refused, truth, write
from ucsim.inputs import read_series

AMERICAN = ("2023-03-11", "2023-11-04")
EUROPEAN = ("2023-03-25", "2023-10-28")
HOUR = timedelta(hours=1)


class Layout(NamedTuple):
    text: object
    zone: str
    minutes: int
    options: dict


LAYOUTS = {}


def layout(zone, minutes=60, **options):
    def register(text):
        LAYOUTS[text.__name__] = Layout(text, zone, minutes, options)

    return register


def utc(time):
    return time.tz_convert("UTC")


def comma(value):
    return f"{value:.2f}".replace(".", ",")


def flag(time):
    return "NY"[time.fold]


@layout("America/Chicago", location="HB_WEST")
def ercot_daily_report(series):
    rows = (
        f"{t:%m/%d/%Y},{t.hour + 1:02}:00,{point}, {v + more},{flag(t)}"
        for t, v in series.items()
        for point, more in (("HB_PAN", 1), ("HB_WEST", 0))
    )
    return lines("DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag", rows)


@layout("America/Chicago", 15, location="LZ_WEST")
def ercot_real_time(series):
    header = (
        "Delivery Date,Delivery Hour,Delivery Interval,Repeated Hour Flag,"
        "Settlement Point Name,Settlement Point Type,Settlement Point Price"
    )
    rows = (
        f"{t:%m/%d/%Y},{t.hour + 1},{t.minute // 15 + 1},{flag(t)},LZ_WEST,{kind},{v + more}"
        for kind, more in (("LZEW", 0.5), ("LZ", 0))
        for t, v in series.items()
    )
    return lines(header, sorted(rows))


@layout("America/Chicago", column="ERCOT")
def ercot_load_with_suffix(series):
    rows = (f"{t:%m/%d/%Y} {t.hour + 1:02}:00{' DST' * t.fold},1,{v}" for t, v in series.items())
    return lines("HourEnding,COAST,ERCOT", rows)


@layout("America/Chicago", column="ERCOT")
def ercot_load_by_clock_at_end(series):
    return lines(
        "Hour_End,COAST,ERCOT", (f"{t + HOUR:%m/%d/%y %H:%M},1,{v}" for t, v in series.items())
    )


@layout("America/New_York", location="WESTERN HUB")
def pjm(series):
    header = (
        "datetime_beginning_utc,datetime_beginning_ept,pnode_id,pnode_name,voltage,equipment,type,"
        "zone,system_energy_price_da,total_lmp_da,congestion_price_da,marginal_loss_price_da,"
        "row_is_current,version_nbr"
    )
    form = "%m/%d/%Y %I:%M:%S %p"
    rows = (
        f"{utc(t):{form}},{t:{form}},{node},,,HUB,,20.5,{v + more},0.1,0.2,{current},1"
        for t, v in series.items()
        for node, more, current in (
            ("51217,EASTERN HUB", 1, True),
            ("51288,WESTERN HUB", 0, True),
            ("51288,WESTERN HUB", 2, False),
        )
    )
    return lines(header, rows)


@layout("America/Los_Angeles")
def caiso(series):
    header = (
        "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR,OPR_INTERVAL,NODE_ID_XML,NODE_ID,"
        "NODE,MARKET_RUN_ID,LMP_TYPE,XML_DATA_ITEM,PNODE_RESMRID,GRP_TYPE,POS,MW,GROUP"
    )
    node, form = "TH_NP15_GEN-APND", "%Y-%m-%dT%H:%M:%S-00:00"
    rows = [
        f"{utc(t):{form}},{utc(t + HOUR):{form}},{t:%Y-%m-%d},{n},0,{node},{node},{node},DAM,"
        f"{part},{node},ALL_APNODES,0,{v + more},{more + 1}"
        for t, n, v in numbered(series)
        for part, more in (("LMP,LMP_PRC", 0), ("MCC,LMP_CONG_PRC", 1), ("MCE,LMP_ENE_PRC", 2))
    ]
    random.Random(1).shuffle(rows)
    return lines(header, rows)


NYISO = (
    '"Time Stamp","Name","PTID","LBMP ($/MWHr)","Marginal Cost Losses ($/MWHr)",'
    '"Marginal Cost Congestion ($/MWHr)"'
)


@layout("America/New_York", location="n.y.c.")
def nyiso_day_ahead(series):
    rows = (
        f'"{t:%m/%d/%Y %H:%M}",{zone},{v + more},1.1,0.0'
        for t, v in series.items()
        for zone, more in (('"CAPITL",61757', 1), ('"N.Y.C.",61761', 0))
    )
    return lines(NYISO, rows)


@layout("America/New_York", 5, location="61761")
def nyiso_real_time(series):
    ends = series.shift(freq="5min")
    return lines(
        NYISO, (f'"{t:%m/%d/%Y %H:%M:%S}","N.Y.C.",61761,{v},1,0' for t, v in ends.items())
    )


@layout("America/New_York", column="Locational Marginal Price")
def iso_new_england(series):
    title = '"C","Day-Ahead Energy Market Hourly LMP Report"\n"C","Report generated: 11/03/2023"\n'
    header = (
        '"H","Date","Hour Ending","Location ID","Location Name","Locational Marginal Price",'
        '"Energy Component"\n"H","Date","HE","String","String","Number","Number"'
    )
    rows = [
        f'"D","{t:%m/%d/%Y}","{t.hour + 1:02}{"X" * t.fold}","4000",".H.INTERNAL_HUB",{v},3.5'
        for t, v in series.items()
    ]
    return title + lines(header, [*rows, f'"T","{len(rows)} lines"'])


@layout("Etc/GMT+5", location="INDIANA.HUB")
def miso(series):
    header = "MARKET_DAY,NODE,TYPE,VALUE," + ",".join(f"HE{n}" for n in range(1, 25))
    rows = (
        f"{day:%m/%d/%Y},{node},Hub,{part}," + ",".join(map(str, values + more))
        for day, values in series.groupby(series.index.date)
        for node, part, more in (
            ("AECI", "LMP", 1),
            ("INDIANA.HUB", "MCC", 2),
            ("INDIANA.HUB", "LMP", 0),
        )
    )
    return lines(header, rows)


@layout("America/Chicago")
def spp(series):
    rows = (
        f"{t + HOUR:%m/%d/%Y %H:%M:%S},{utc(t + HOUR):%m/%d/%Y %H:%M:%S},SPPNORTH_HUB,P,{v},1,2,3"
        for t, v in series.items()
    )
    return lines("Interval,GMTIntervalEnd,Settlement Location,Pnode,LMP,MLC,MCC,MEC", rows)


@layout("America/Edmonton", column="Price")
def aeso(series):
    rows = (
        f'"{t:%m/%d/%Y} {t.hour + 1:02}{"*" * t.fold}","{v}","9500.0"' for t, v in series.items()
    )
    return "Pool Price\n\n" + lines("Date (HE),Price ($),AIL Demand (MW)", rows)


@layout("America/Denver", 15, location="A")
def gridstatus(series):
    rows = (
        f"{t},{t},{t + HOUR / 4},REAL_TIME_15_MIN,{node},Hub,{v + more},1.0,2.0,3.0"
        for t, v in series.items()
        for node, more in (("A", 0), ("B", 1))
    )
    header = (
        "Time,Interval Start,Interval End,Market,Location,Location Type,LMP,Energy,Congestion,Loss"
    )
    return lines(header, rows)


@layout("Australia/Brisbane", 30)
def aemo(series):
    rows = (f"NSW1,{t + HOUR / 2:%Y/%m/%d %H:%M:%S},7000.5,{v},TRADE" for t, v in series.items())
    return lines("REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE", rows)


@layout("Europe/London", 30)
def elexon(series):
    rows = (f"{t:%d/%m/%Y},{n},{v},{v},-120.5" for t, n, v in numbered(series))
    header = (
        "Settlement Date,Settlement Period,System Sell Price,System Buy Price,Net Imbalance Volume"
    )
    return lines(header, rows)


@layout("Europe/London", 30)
def elexon_newest_first(series):
    rows = (
        f"{utc(t):%Y-%m-%dT%H:%M:%SZ},APXMIDP,{t:%Y-%m-%d},{n},{v},9"
        for t, n, v in numbered(series)
    )
    header = "StartTime,DataProvider,SettlementDate,SettlementPeriod,Price,Volume"
    return lines(header, reversed([*rows]))


def nord_pool_cells(series):
    for t, v in series.items():
        yield f"{t:%d-%m-%Y}", f"{t.hour:02}\xa0-\xa0{(t.hour + 1) % 24:02}", comma(v + 1), comma(v)


@layout("Europe/Oslo", location="Tromsø")
def nord_pool_archive(series):
    title = "Elspot Prices in EUR/MWh;;;\nData was last updated 31-12-2023;;;\n"
    return (title + lines(";Hours;SYS;Tromsø", map(";".join, nord_pool_cells(series)))).encode(
        "cp1252"
    )


@layout("Europe/Oslo", location="SE3")
def nord_pool_web_page(series):
    cells = [("Elspot Prices",), ("", "Hours", "SYS", "SE3"), *nord_pool_cells(series)]
    rows = ("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in cells)
    return lines("<html><body><table>", rows).replace("\xa0", "&nbsp;")


@layout("Europe/Oslo", location="NO1")
def nord_pool_portal(series):
    form = "%d.%m.%Y %H:%M:%S"
    rows = (f"{t:{form}};{t + HOUR:{form}};{v};{v + 1}" for t, v in series.items())
    return lines("Delivery Start (CET);Delivery End (CET);NO1 Price (EUR);NO2 Price (EUR)", rows)


@layout("Europe/Copenhagen", location="DK1", column="EUR")
def energinet(series):
    rows = (
        f"{utc(t):%F %H:%M};{t:%F %H:%M};DK1;{comma(7 * v)};{comma(v)}" for t, v in series.items()
    )
    return lines("HourUTC;HourDK;PriceArea;SpotPriceDKK;SpotPriceEUR", rows)


@layout("Europe/Madrid", location="Spain")
def omie(series):
    return lines(
        "MARGINALPDBC;", [*(f"{t:%Y;%m;%d};{n};{v + 1};{v};" for t, n, v in numbered(series)), "*"]
    )


@layout("Europe/Madrid", 15, location="Spain")
def omie_quarter_hours(series):
    return LAYOUTS["omie"].text(series)


@layout("Europe/Rome", location="PUN")
def gme(series):
    rows = (f"{t:%Y%m%d};{n};{comma(v)};1,5" for t, n, v in numbered(series))
    return lines('"Data/Date\n(YYYYMMDD)";"Ora\n/Hour";PUN;NORD', rows)


@layout("Europe/Berlin")
def entsoe_with_empty_skipped_hour(series):
    def row(wall, value):
        return f'"{wall:%d.%m.%Y %H:%M} - {wall + HOUR:%d.%m.%Y %H:%M}","{value}","EUR"'

    rows = []
    for t, v in series.items():
        wall = t.tz_localize(None)
        rows += [row(wall - HOUR, "")] * (t.utcoffset() > (t - HOUR).utcoffset()) + [row(wall, v)]
    return lines('"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|DE-LU"', rows)


@layout("Europe/Berlin", 15)
def entsoe_with_zones_near_changes(series):
    def stamp(t):
        near = (t - HOUR).utcoffset() != (t + HOUR).utcoffset()
        return f"{t:%d/%m/%Y %H:%M:%S}" + f" ({t:%Z})" * near

    rows = (
        f'"{stamp(t)} - {stamp(t + HOUR / 4)}","BZN|FR","Without Sequence","{v}",""'
        for t, v in series.items()
    )
    header = (
        '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Price (EUR/MWh)"'
    )
    return lines(header, rows)


@layout("Europe/Berlin", location="Deutschland")
def smard_in_english(series):
    form = "%b %d, %Y %I:%M %p"
    rows = (f"{t:{form}};{t + HOUR:{form}};{v:,.2f};-" for t, v in series.items())
    names = (f"{name} [€/MWh] Original resolutions" for name in ("Germany/Luxembourg", "DE/AT/LU"))
    return lines("\ufeffStart date;End date;" + ";".join(names), rows)


@layout("Europe/Berlin")
def energy_charts(series):
    header = "Date (GMT+1),Day Ahead Auction (DE-LU)\n,Price (EUR/MWh)"
    return lines(header, (f"{t.isoformat(timespec='minutes')},{v}" for t, v in series.items()))


@layout("Europe/Paris")
def epex_row_a_day(series):
    hours = ["1", "2", "3A", "3B", *map(str, range(4, 25))]
    rows = []
    for day, values in series.groupby(series.index.date):
        by_hour = {f"{t.hour + 1}{'AB'[t.fold] * (t.hour == 2)}": v for t, v in values.items()}
        cells = (str(by_hour.get(hour, "")) for hour in hours)
        rows.append(f"{day:%d/%m/%Y},{','.join(cells)},{values.mean()}")
    header = "Delivery day," + ",".join(f"Hour {hour}" for hour in hours) + ",Baseload"
    return "# Prices - EPEX Spot Market Auction\n" + lines(header, reversed(rows))


@pytest.mark.parametrize("season", [0, 1], ids=["spring", "autumn"])
@pytest.mark.parametrize("name", LAYOUTS)
def test_layout_gives_the_true_series_with_no_zone_given(tmp_path, name, season):
    text, zone, minutes, options = LAYOUTS[name]
    expected = truth((EUROPEAN if "Europe" in zone else AMERICAN)[season], 3, zone, minutes)
    series = read_series(write(tmp_path, text(expected)), **options)
    assert_same(series, expected)
    local = series.index.tz_convert(series.attrs["timezone"])
    assert local.tz_localize(None).equals(expected.index.tz_localize(None))
    assert noted(series, "time zone") and not noted(series, "warning")
    assert not series.attrs["timezone_assumed"]


@pytest.mark.parametrize("name", LAYOUTS)
def test_one_summer_day_is_placed_without_a_clock_change_to_go_by(tmp_path, name):
    text, zone, minutes, options = LAYOUTS[name]
    expected = truth("2023-07-14", 1, zone, minutes)
    assert_same(read_series(write(tmp_path, text(expected)), **options), expected)


def test_a_daily_report_takes_its_date_from_the_title(tmp_path):
    expected = truth("2023-02-01", 1, "Etc/GMT+5")
    title = "Day Ahead Market ExPost LMPs\n02/01/2023\n\n"
    title += ",,,All Hours-Ending are Eastern Standard Time (EST)\n"
    header = "Node,Type,Value," + ",".join(f"HE {n}" for n in range(1, 25))
    rows = [f"{node},Hub,LMP," + ",".join(map(str, expected + i)) for i, node in enumerate("AB")]
    assert_same(read_series(write(tmp_path, title + lines(header, rows)), location="A"), expected)


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize("day", ["2025-03-30", "2025-07-01", "2025-10-26"])
def test_a_daily_report_with_a_row_for_each_quantity(tmp_path, day, minutes):
    expected = truth(day, 1, "Europe/Madrid", minutes)
    labels = [
        f"H{i // 4 + 1}Q{i % 4 + 1}" if minutes == 15 else i + 1 for i in range(len(expected))
    ]
    title = f"OMIE;Fecha Emisión :01/01/2025 - 13:10;;{expected.index[0]:%d/%m/%Y};Precio;\n\n"
    rows = (
        f"Precio marginal en el sistema {name} (EUR/MWh);{';'.join(map(comma, expected + more))};"
        for name, more in (("portugués", 1), ("español", 0))
    )
    text = title + lines(";" + ";".join(map(str, labels)) + ";", rows)
    assert_same(read_series(write(tmp_path, text.encode("cp1252")), location="Spain"), expected)


def test_a_report_of_several_tables(tmp_path):
    expected = truth("2024-01-01", 1, "Australia/Brisbane", 5)
    ends = expected.shift(freq="5min")
    rows = ["I,DISPATCH,PRICE,5,SETTLEMENTDATE,REGIONID,RRP"]
    rows += [f'D,DISPATCH,PRICE,5,"{t:%Y/%m/%d %T}",SA1,{v}' for t, v in ends.items()]
    rows += ["I,DISPATCH,CONSTRAINT,5,SETTLEMENTDATE,ID,A,B,C"]
    rows += [f'D,DISPATCH,CONSTRAINT,5,"{t:%Y/%m/%d %T}",x,1,2,3' for t in ends.index]
    path = write(tmp_path, lines("C,NEMP.WORLD,DISPATCHIS,AEMO", [*rows, 'C,"END OF REPORT",9']))
    assert "`sheet` to one of 'DISPATCH PRICE'" in refused(read_series, path, column="RRP")
    assert_same(read_series(path, sheet="price"), expected)
