"""The Modbus profiles, by their names in the station file."""

from drivers.modbus.profiles import kipp, modules, radiometers, weather
from drivers.modbus.profiles.profile import Profile

PROFILES: dict[str | None, type[Profile]] = {
    None: Profile,
    "kipp-smp": kipp.KippSmp,
    "kipp-shp1": kipp.KippShp1,
    "kipp-sgr": kipp.KippSgr,
    "hukseflux-sr20-d2": radiometers.HuksefluxSr20,
    "hukseflux-sr05-d1a3": radiometers.HuksefluxSr05,
    "hukseflux-sr05-d1a3-pv": radiometers.HuksefluxSr05Pv,
    "eko-ms-80s": radiometers.EkoMs80s,
    "eko-ms-60s": radiometers.EkoMs60s,
    "apogee-sp-522": radiometers.ApogeeSp522,
    "imt-si-rs485": radiometers.ImtSiRs485,
    "lufft-ws": weather.LufftWs,
    "vaisala-wxt": weather.VaisalaWxtModbus,
    "lambrecht-ws6": weather.LambrechtWs6,
    "lambrecht-ws7": weather.LambrechtWs7,
    "lambrecht-rain-e": weather.LambrechtRainE,
    "icpdas-m-7019r": modules.IcpDasM7019r,
    "advantech-adam-4017": modules.AdvantechAdam4017,
    "campbell": modules.CampbellArray,
}
