StartAt: Step
States:
  Step:
    Type: Task
    Resource: ${StepArn}
    Catch: [{ErrorEquals: [LookupError], Next: Caught}]
    End: true
  Caught: {Type: Pass, Result: caught, End: true}
