"""Where to get the public files."""

SOURCES = """\
The repository holds no public file. Put them in one folder, and name it with --data. Each keeps its own licence.
OWNER/NAME is a repository on GitHub, where a file may have another name.

nonsmooth/  tr48_a.txt, tr48_d.txt and tr48_s.txt: the 48 x 48 costs, the demands and the supplies of TR48, as plain
            numbers. From Luksan and Vlcek's collection, in xedla/algormeter.
tsplib/     NAME.tsp for eil51, kroA100, ch150 and kroA200. From Reinelt's TSPLIB, in mastqe/tsplib.
setcover/   scp61.txt and scpa1.txt. From Beasley's OR-Library, in pinam45/USCP_instances.
gap/        NAME.txt for c10100, c40400, d05100, d10400, d20200 and e20200. From Chu and Beasley, and Yagiura and
            others, in fontanf/generalizedassignmentsolver.
orlib/      capa.txt: OR-Library's facility location problem, in sarpcoban/Genetic-Algorithm-with-Local-Search.
            u500_00.txt: Falkenauer's bin packing problem, alone in its file, as the words 1, the name, the width, the
            items, the bins and the sizes. In Junyu-Liu-Nate/Bin-Packing-UNNC-COMP2051-AIM-cw.
smps/       NAME.cor, NAME.tim and NAME.sto, in vitaut-archive/splib: 4node, airlift, assets, chem, env, lands and
            stocfor2 (Ariyawansa and Felt); fxm2_6, pltexpA2_6 and stormG2_8 (Holmes); 20term, gbd, ssn and storm
            (Linderoth, Shapiro and Wright); rand0 (Zverovich and others); dcap233_200, sizes10 and sslp_10_50_50
            (SIPLIB). farmer is in Argonne-National-Laboratory/DSP.
uc/         rts_gmlc_2020-01-27.json, ca_2014-09-01_reserves_3.json and ferc_2015-01-01_lw.json, each named as its
            system and its case. In power-grid-lib/pglib-uc.
tntp/       NAME_net.tntp and NAME_trips.tntp for SiouxFalls and Anaheim. In bstabler/TransportationNetworks, for
            academic research only.
genx/       Demand_data.csv and Generators_variability.csv, of the three-zone example in GenXProject/GenX.jl.
netlib/     adlittle.mps, agg2.mps and e226.mps, which the README's table does not need. In coin-or-tools/Data-Netlib.\
"""
