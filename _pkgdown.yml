destination: site
template:
  bootstrap: 5

reference:
- title: State a queue
  contents:
  - gg1
  - arrival_profile
  - server_profile
  - starts_with("rv_")
  - as_rv
  - queue_parameters
  - custom_model
  - queuegrad_functions
- title: Waits and their derivatives
  contents:
  - queue_summary
  - queue_derivatives
  - queue_hessian
  - queue_exact
  - compare_methods
  - queue_replications
  - vcov.queuegrad_estimates
  - queuegrad_estimators
  - queuegrad_measures
  - queuegrad_runs
  - queuegrad_methods
- title: Work from a record
  contents:
  - queue_log
  - simulate.queuegrad_model
  - queue_arrivals
  - path_derivatives
  - summary.queuegrad_path
  - queue_fit
  - queue_check
  - queue_replay
  - queue_uncertainty
  - tidy.queuegrad_fit
- title: Decide
  contents:
  - queue_curve
  - queue_optimize
  - tidy.queuegrad_optimum
  - queue_staffing
  - schedule_staff
- title: Plan appointments
  contents:
  - schedule_appointments
  - evaluate_schedule
  - compare_schedules
  - booking_sheet
  - schedule_model
  - tidy.queuegrad_schedule
- title: Results, clusters and errors
  contents:
  - queuegrad_results
  - tidy.queuegrad_estimates
  - starts_with("plot.")
  - queuegrad_clusters
  - queuegrad_conditions

articles:
- title: The paper and its estimators
  navbar: ~
  contents:
  - queuegrad
  - paper-examples
  - gd1
  - mg1
  - how-it-works
  - choosing-a-method
- title: Real queues, and your own
  navbar: ~
  contents:
  - clinic
  - desk
  - logs-and-curves
  - your-own
