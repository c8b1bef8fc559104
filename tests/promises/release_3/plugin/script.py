from feedroute.pipeline import Project

project = Project.example(["fleet.max_daily_miles=400"])  # or Project("vrp.toml")
result = project.solve()
print([round(plan.miles) for plan in result.plans])
print(project.compare(solvers=["exact", "savings"]).to_json()["total"])
result.save("out")
