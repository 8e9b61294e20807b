"""Small yards in which two routes are in each other's way without sharing track."""

from tests import ROOT
from tests.rigs.yard_files import LEGS, read

CASES = ROOT / "tests/host/readers/cases"

# Three lines, A to D, B to E and C to F. Crossovers tie them in that order, and one more leads from the first to the
# third, over the second.
OVER_THE_MIDDLE = f"""{LEGS}\
A,train_signal,ahead,7,turnout,toe,50,AG
7,turnout,normal,1,turnout,toe,50,AG
1,turnout,normal,2,turnout,toe,50,AG
2,turnout,normal,D,end,,50,AG
B,train_signal,ahead,8,turnout,normal,50,BG
8,turnout,toe,9,turnout,toe,50,BG
9,turnout,normal,3,turnout,normal,50,BG
3,turnout,toe,4,turnout,toe,50,BG
4,turnout,normal,E,end,,50,BG
C,train_signal,ahead,10,turnout,normal,50,CG
10,turnout,toe,6,turnout,normal,50,CG
6,turnout,toe,5,turnout,normal,50,CG
5,turnout,toe,F,end,,50,CG
7,turnout,reverse,8,turnout,reverse,50,AG
9,turnout,reverse,10,turnout,reverse,50,BG
1,turnout,reverse,6,turnout,reverse,90,AG
2,turnout,reverse,3,turnout,reverse,50,AG
4,turnout,reverse,5,turnout,reverse,50,BG
"""
ITS_HANDS = "".join(f'hands.{turnout} = "right"\n' for turnout in range(1, 11))

# A to B checks SG unless U lies reverse. C to D locks SG without passing U, and C to F has a way round SG.
_FOUL_OF_A_TURNOUT = f"""{LEGS}\
A,train_signal,ahead,T,turnout,toe,20,TG
T,turnout,reverse,B,end,,60,TG
T,turnout,normal,J,joint,,20,TG
J,joint,,U,turnout,normal,20,SG
U,turnout,toe,E,end,,20,SG
C,train_signal,ahead,V,turnout,toe,20,VG
V,turnout,normal,D,train_signal,behind,20,SG
D,train_signal,ahead,W,turnout,normal,20,WG
V,turnout,reverse,W,turnout,reverse,90,RG
W,turnout,toe,F,end,,20,WG
"""


def foul_of_a_turnout(folder, protect=""):
    return read(folder, _FOUL_OF_A_TURNOUT, f'fouls = [{{ joint = "J", turnout = "T" }}]\nprotect = [{protect}]').files[
        0
    ]
