"""The methods by name."""

from collections.abc import Mapping

from calibration.procedures.borcal import Borcal
from calibration.procedures.kern import KingGain, KingMyersGains, Simple
from calibration.procedures.longwave import BorcalLongwave
from calibration.procedures.procedure import Procedure
from calibration.procedures.pyrheliometer import PyrheliometerFit
from calibration.procedures.shade import ShadeUnshade
from calibration.procedures.sky import AllSky
from calibration.procedures.spn1 import Spn1Total
from calibration.procedures.walter_shea import ClearPair, ZenithAndTemperature

# The simplest first, which is the order of preference among methods that score alike.
METHODS: Mapping[str, type[Procedure]] = {
    method.NAME: method
    for method in (
        Spn1Total,
        Simple,
        ClearPair,
        KingGain,
        ZenithAndTemperature,
        KingMyersGains,
        PyrheliometerFit,
        Borcal,
        AllSky,
        ShadeUnshade,
        BorcalLongwave,
    )
}
