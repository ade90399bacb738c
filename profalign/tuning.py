import types
T = types.SimpleNamespace(protein=1, dist=3, c0=5, c1=1, c2=.5, c3=.05, link="single", link_large="single", small=200, part=1000, sample=600, parts=32,
  weights="tree", reps=32, rounds=0, norm=1.0, power=1.0, support=10.0, bias=0.12, go=1.35, ge=0.1, to=0.8, te=0.05, k=(0.4,0,0,0), ke=(0,0,0,0), ptree=1, cutoff=0.01, refine=0, selfw=0, repw=0, pgo=0.7, pge=.1, pto=.9, pte=.06, pbias=.1, mix=0.1, wp=1.0, near=24, alpha=0.0, plink="average", occ=0.4, sharp=0.6)
