"""Invented files in the agencies' layouts. No number here is real."""

from datetime import date, datetime, timedelta

DART_HEADER = (
    "Project,Date,Chinook Run,Chin,JChin,Stlhd,WStlhd,Sock,Coho,JCoho,Shad,Lmpry,BTrout,Chum,Pink,TempC"
)
HISTORY_HEADER = (
    "Tag Code,Event Type Name,Event Site Code Value,Event Date Time Value,Antenna ID,"
    "Mark Species Name,Event Release Site Code Code,Event Length mm"
)
ERROR_PAGE = "<!DOCTYPE html><html><body><h1>An invented error page</h1></body></html>"


def dart_footer(generated="02 Jan 2026 06:00:00"):
    return f'Notes:\nColumbia River DART\nGenerated {generated} PST. Invented.\n\n"Citation, with commas."\n'


def days(year, count):
    return [date(year, 6, 10) + timedelta(days=offset) for offset in range(count)]


def dart_counts(sockeye=(1200, 3400, -5), year=2020, dam="Bonneville", generated="02 Jan 2026 06:00:00"):
    rows = [
        f"{dam},{day},Su,7,,3,1,{fish or ''},,,,,,,,15.5"
        for day, fish in zip(days(year, len(sockeye)), sockeye, strict=True)
    ]
    return "\n".join([DART_HEADER, *rows]) + "\n" + (dart_footer(generated) if generated else "")


def fpc_running_sum(sockeye=(1200, 3400, -5), year=2020):
    rows = [
        f"Bonneville,{day:%m/%d/%Y},7,{sockeye[index]},{sum(sockeye[: index + 1])}"
        for index, day in enumerate(days(year, len(sockeye)))
    ]
    return "\n".join(["Location,CountDate,AdultChinook,Sockeye,SockeyeTotal", *rows]) + "\n"


def tag(number):
    return f"3DD.00AA{number:06X}"


def event(number, kind, site, when, antenna="01", species="Sockeye", length=""):
    moment = datetime.fromisoformat(when)
    stamp = f"{moment.month}/{moment.day}/{moment.year} {moment.hour % 12 or 12}:{moment:%M:%S %p}"
    antenna, released = (antenna, "") if kind == "Observation" else ("NA", site if kind == "Mark" else "")
    return f"{tag(number)},{kind},{site},{stamp},{antenna},{species},{released},{length}"


def history(*events):
    return "\n".join([HISTORY_HEADER, *events]) + "\n"


TAG_HISTORY = history(
    event(1, "Mark", "BONAFF", "2020-06-20 09:00:00", length=480),
    event(1, "Observation", "TD1", "2020-06-22 00:15:30"),
    event(1, "Observation", "MC1", "2020-06-26 12:15:30", antenna="0A"),
    event(1, "Recovery", "BADGEI", "2020-10-14 00:00:00"),
    event(2, "Mark", "BONAFF", "2020-06-21 09:00:00", length=510),
    event(2, "Observation", "TD2", "2020-06-23 23:59:59", antenna="02"),
)

SEVEN_DAY_PAGE = """<HTML><body><table>
<tr><th class="dam">BONNEVILLE DAM<sup>1</sup></th>
<TR><th>Date<th>Sockeye<th>Total Steelhead<th>Lamprey<th>LPS Lamprey<th>Source
<tr><td>06/13/2020<td>4,500<td>9<td>n/a<td>3<td>COE
<tr><td>06/14/2020<td>-<td>-
<tr><td>YTD<td>9,095<td>18<td>n/a<td>3<td>COE
</table></body></HTML>""".replace("\n", "\r\n")

SAMPLES = {
    "dart_adult_daily": dart_counts(),
    "dart_river": (
        "year,mm-dd,location,parameter,unit,datatype,value\n2019,2-28,BON,tempc,C,Temp (WQM),3.25\n"
        "2019,2-29,BON,tempc,C,Temp (WQM),NA\n2019,3-13,BON,outflow,kcfs,Outflow,140.5\n\n\n" + dart_footer()
    ),
    "dart_river_wide": (
        "\nmm/dd,2019:LWG:outflow (kcfs),2020:LWG:outflow (kcfs)\n2/28,30.5,41.25\n2/29,NA,42.5\n\n"
        + dart_footer()
    ),
    "dart_river_daily": (
        "Project,Date,Outflow (kcfs),Spill Percent (%),Temp (Scroll Case) (C),Temperature (C)\n"
        "BON,2019-06-13,210.25,40.5,,16.75\nBON,2019-06-14,198,41,16.5,17\n" + dart_footer()
    ),
    "dart_adult_annual": (
        "Project,Year,Chinook,Jack Chinook,Sockeye,Lamprey\nBonneville, 1975,250000,30000,58000,0\n"
        "Bonneville, 2019,380000,50000,63000,19000\n" + dart_footer()
    ),
    "dart_adult_graph": (
        "year,mm-dd,location,parameter,unit,datatype,value\n"
        + "".join(
            f"2019,{day},BON,{species},fish/day,Adult Passage,{fish}\n"
            for day, species, fish in [
                ("2-29", "Chin", "NA"),
                ("6-13", "Chin", 1700),
                ("6-14", "Chin", "NA"),
                ("6-13", "Sock", -2),
            ]
        )
        + dart_footer()
    ),
    "dart_adult_graph_wide": (
        "\nmm/dd,2019:BON:Chin (fish/day),2019:BON:outflow (kcfs)\n6/13,1700,210.25\n6/14,NA,198\n\n"
        + dart_footer()
    ),
    "odfw_falls_monthly": "Day at Willamette Falls,chinook,steelhead\n2021-02-13,4,1100\n2021-02-14,-1,\n",
    "dart_return_rates": (
        "year,meanSAR,lowerCI,upperCI,juvCount,adultCount,ocean1Count,ocean2Count,reachName,srrtName\n"
        + "".join(
            f"{row},Bonneville (All) to Bonneville Adult,PIT-Tagged Snake River Sockeye ESU (All)\n"
            for row in ("2015,2.5,1.82,3.18,2000,50,10,40", "2025,NA,NA,NA,1500,0,NA,NA")
        )
        + dart_footer()
    ),
    "fpc_adult_daily": (
        "Dam,Date,ChinookAdult,Steelhead,Sockeye,Lamprey\nBON,06/13/2020,7,3,1200,0\nBON,06/14/2020,0,3,-5,2\n"
        "This file contains invented counts, for 2020.,,\n"
    ),
    "fpc_running_sum": fpc_running_sum((1200, 3400, -5, 9)),
    "fpc_adult_annual": "Dam,Year,Sockeye,CohoAdult\nBON,2019,63000,12\nWFA,2019,0,7400\n",
    "ptagis_complete_tag_history": TAG_HISTORY,
    "ptagis_interrogation_detail": (
        "Tag Code,Site Name,Obs Time Value,Antenna ID,Species Name\n"
        f"{tag(1)},TD1 - The Dalles East Fish Ladder,6/22/2020 12:15:30 AM,01,Sockeye\n"
        f"{tag(1)},PRA - Priest Rapids Adult,6/30/2020 1:00:05 PM,08,Sockeye\n"
    ),
    "ptagis_interrogation_summary": (
        "Tag Code,Site Name,First Time Value,Last Time Value,Species Name\n"
        f"{tag(1)},MC1 - McNary Oregon Shore Ladder,6/26/2020 12:15:30 PM,6/26/2020 12:15:30 PM,Sockeye\n"
        f"{tag(2)},TD2 - The Dalles North Fish Ladder,6/23/2020 11:59:59 PM,6/24/2020 3:00:01 AM,Sockeye\n"
    ),
    "ptagis_tagging_detail": (
        "Tag Code,Mark Site Name,Mark Date MMDDYYYY,Release Site Name,Release Date MMDDYYYY,Species Code,"
        "Run Code,Rear Type Code\n"
        + "".join(
            f"{tag(n)},BONAFF - Bonneville,6/{19 + n}/2020,BONAFF - Bonneville,6/{19 + n}/2020,4,5,W\n"
            for n in (1, 2)
        )
    ),
    "ptagis_recapture_detail": (
        "Tag Code,Recap Site Code Value,Recap Date MMDDYYYY,Recap File Name\n"
        f"{tag(2)},PRDLD1,7/14/2020,AAA-2020-196-001.xml\n{tag(3)},PRDLD1,7/15/2020,AAA-2020-197-001.xml\n"
    ),
    "ptagis_mortality_detail": (
        "Tag Code,Mort Site Code Value,Mort Date MMDDYYYY,Mort File Name\n"
        f"{tag(1)},BADGEI,10/14/2020,AAA-2020-288-BAD.xml\n{tag(3)},ESANIS,10/20/2020,AAA-2020-294-ESI.xml\n"
    ),
    "dart_detections": (
        "Year,Tag ID,SpRRT,Release Site,Release Date,Obs Site,Obs Time,Stage,Min Time,Max Time\n"
        f"2020,{tag(1)},42H,REDFL,2020-05-01,B2J,2020-05-22 10:00:00,J,2020-05-22 10:00:00,"
        "2020-05-23 01:00:00\n" + dart_footer()
    ),
    "dart_detections_raw": (
        "tag_id,t_species,t_run,t_rear_type,rel_site,rel_date,obs_site,obs_time,stage,min_time,max_time,tt\n"
        f"{tag(1)},4,2,H,REDFL,2020-05-01,B2J,2020-05-22 10:00:00,J,2020-05-22 10:00:00,"
        "2020-05-23 01:00:00,21.5\n"
    ),
    "own_tag_history": (
        "site,tag,event_type,time,species,run,rear_type,release_site,release_date,subbasin,length\n"
        f"GRJ,{tag(1)},Observation,2020-04-25 03:10:00,steelhead,Summer,W,CREEK,2020-04-14,Lemhi,170\n"
        f"ESANIS,{tag(1)},Recovery,2020-10-14 00:00:00,steelhead,Summer,W,CREEK,2020-04-14,Lemhi,170\n"
    ),
    "ptagis_p4_grid": (
        "Record#,PIT Tag,SRR Code,Event Type,Length,Conditional Comments,Event Date,Event Site,Life Stage,"
        "Release Site,RKM Mask,Release Date,Capture Method\n"
        f"1,{tag(1)},32W,Mark,181,SC,5/13/2021 7:05,CREEK,Juvenile,POOL,522.303.416,5/14/2021 21:00,SCREWT\n"
        "2,..........,32W,Tally,48,,5/13/2021 7:06,CREEK,Juvenile,POOL,522.303.416,5/14/2021 21:00,SCREWT\n"
        f"3,{tag(2)},11W,Recapture,97,RE,5/13/2021 7:09,CREEK,Juvenile,,,,SCREWT\n"
    ),
    "dart_tribpit": (
        "#RelGrpStartDate,TagID,SpRRT,RelVTime,Lgth,TagDate,RelSite,RiverKM,ObsDateLast,ObsSite,ObsMonitor\n"
        + "".join(
            f"2021-03-20,{tag(n)} ,12H,2021-04-16 09:30:00,{length},2021-02-18,CREEK,522.303.416,{read}\n"
            for n, length, read in [
                (1, 118, "2021-05-02 22:40:10,GOJ,FULL FLOW BYPASS"),
                (1, 118, "2021-05-13 04:00:30,B2J,FULL FLOW BYPASS"),
                (2, 104, ",,"),
            ]
        )
    ),
    "dart_river_all_years": (
        "day,2015,2016\n1,101.5,\n60,,88.25\n365,0.0,120.5\n366,,99.75\nNotes:\n"
        "2015-2016 Lower Granite Daily Average Outflow (KCFS)\nGenerated 02 Jan 2026 06:00:00 PST.\n"
    ),
    "ptagis_mrr_sites": (
        "MRR Site Info Code,MRR Site Info Name,MRR Site Type Name,MRR Site Info RKM Mask\n"
        "ISLAND,Île Inventée,Avian Colony,008\nCREEK,Invented Creek,River,522.303.416\n"
    ),
    "ptagis_antennas": (
        "siteCode,configurationSequence,antennaID,antennaGroupName,startDate,endDate\n"
        "ICH,100,01,SOUTH LADDER,2005-04-19T00:00:00,\nICH,100,A1,FULL FLOW BYPASS,2005-04-19T00:00:00,\n"
    ),
}
"""A small file of each kind, by the kind's name."""
