// Scenarios to start from. The first is shown when the address holds none.

export const EXAMPLES = {
  "Process pumps": {
    "fleet.operating": "12", "fleet.spares": "3", "fleet.mtbf": "900 h",
    "repair.repairers": "4", "repair.mttr": "60 h",
    "cost.fleet.spares": "14", "cost.repair.repairers": "48", "cost.mean_short": "600",
    target: "99.9",
  },
  "Remote site, crew called in": {
    time_unit: "day",
    "fleet.operating": "20", "fleet.spares": "4", "fleet.mtbf": "120 days",
    "repair.policy": "n_policy", "repair.repairers": "1", "repair.mttr": "10 h", "repair.threshold": "2",
    "cost.fleet.spares": "25", "cost.repair.repairers": "60", "cost.mean_short": "2000",
    "cost.callout_frequency": "4500",
    target: "99.5",
  },
  "Crew lent out (Wu and Ke)": {
    "fleet.operating": "15", "fleet.spares": "10", "fleet.mtbf": "100 min", "fleet.spare_mtbf": "200 min",
    "repair.policy": "synchronous_vacation", "repair.repairers": "8", "repair.mttr": "24 min",
    "repair.vacation_group": "1", "repair.mean_vacation": "5 h",
    "cost.repair.repairers": "80", "cost.mean_short": "125", "cost.mean_failed": "10", "cost.mean_spares": "50",
    "cost.mean_busy": "75", "cost.mean_idle": "40", "cost.mean_on_vacation": "-60",
    target: "90",
  },
  "Looms, helpers on call": {
    "fleet.operating": "40", "fleet.spares": "3", "fleet.min_operating": "38", "fleet.mtbf": "120 h",
    "repair.policy": "staged_vacation", "repair.mttrs": "2 h; 3 h; 3 h", "repair.threshold": "3",
    "repair.mean_vacation": "45 min",
    "cost.fleet.spares": "6", "cost.mean_short": "90", "cost.mean_busy": "40", "cost.mean_idle": "40",
    "cost.callout_frequency": "120",
    target: "99.5",
  },
  "Server hall": {
    time_unit: "day",
    "fleet.operating": "2000", "fleet.spares": "30", "fleet.mtbf": "230 days",
    "repair.repairers": "20", "repair.mttr": "2 days",
    "cost.fleet.spares": "95", "cost.repair.repairers": "420", "cost.mean_short": "3000",
    target: "99.9",
  },
};
