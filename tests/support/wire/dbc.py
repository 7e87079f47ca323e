"""A maker's DBC file, and a vessel's settings that map one of its signals."""

from tests.support.aboard import VESSEL, config_in

DBC = """VERSION ""
BU_: ECU
BO_ 291 Engine: 8 ECU
 SG_ Page M : 0|8@1+ (1,0) [0|0] "" ECU
 SG_ Fuel m1 : 8|16@1+ (0.01,0) [0|50] "l/min" ECU
 SG_ Heat m2 : 15|16@0- (1,0) [0|0] "°F" ECU
 SG_ Bare : 56|8@1+ (1,0) [0|0] "" ECU
BO_ 2566848766 Maker: 8 ECU
 SG_ Speed : 0|16@1+ (0.125,0) [0|0] "rpm" ECU
 SG_ Bare : 56|8@1+ (1,0) [0|0] "" ECU
BO_ 292 Meter: 8 ECU
 SG_ Flow : 0|32@1- (1,0) [0|0] "L/h" ECU
BA_DEF_ BO_ "VFrameFormat" ENUM "StandardCAN","ExtendedCAN","reserved","J1939PG";
BA_DEF_DEF_ "VFrameFormat" "StandardCAN";
BA_ "VFrameFormat" BO_ 2566848766 3;
VAL_ 291 Fuel 65534 "Sensor error" 0 "Stopped" ;
SIG_VALTYPE_ 292 Flow : 1;
"""


def configure(folder, name, signal="fuel_l_h", more="", dbc=DBC, engine="main"):
    (folder / "maker.dbc").write_text(dbc, encoding="cp1252")
    table = f'[[dbc.signal]]\nname = "{name}"\nsignal = "{signal}"\nengine = "{engine}"\n{more}\n'
    return config_in(folder, VESSEL + '[[dbc]]\nfile = "maker.dbc"\n' + table)
