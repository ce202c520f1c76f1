scheduler: greedy # the default one takes longer to choose a job than most jobs take to run
rerun-incomplete: true
show-failed-logs: true
report-stylesheet: workflow/report/style.css
