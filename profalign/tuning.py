import types
T = types.SimpleNamespace(dist=1, c0=.38, c1=.35, c2=.3, c3=.05, link="average", link_large="single", small=200, part=1000, sample=600, parts=32,
  weights="tree", reps=32, rounds=1, norm=0.0, power=1.0, support=10.0, bias=0.1, go=1.5, ge=0.1, to=0.9, te=0.06, k=(0.3,0,0,0), ke=(0,0,0,0), ptree=0, cutoff=0.01, refine=0, selfw=0, repw=1, pgo=1.5, pge=.1, pto=.9, pte=.06, pbias=.1, mix=0.1, wp=1.0, near=24)
