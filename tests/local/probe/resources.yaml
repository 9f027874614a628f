# Added to the real template's resources, in place of its functions.
Route:
  Type: AWS::Serverless::Function
  Properties:
    CodeUri: functions/
    Handler: probe.route
    Environment:
      Variables: {PROBE_FLAVOUR: usual, PROBE_KEY: {Ref: Key}, PROBE_QUEUE: {Ref: Queue}}
    Events:
      Lent:
        Type: Api
        Properties: {RestApiId: {Ref: Api}, Method: POST, Path: "/v1/probe/{id}"}
      NotLent:
        Type: Api
        Properties: {RestApiId: {Ref: Api}, Method: POST, Path: "/api/probe/{id}"}
Step:
  Type: AWS::Serverless::Function
  Properties:
    FunctionName: step
    CodeUri: functions/
    Handler: probe.step
    Environment: {Variables: {PROBE_FLAVOUR: usual}}
OddStep:
  Type: AWS::Serverless::Function
  Properties:
    FunctionName: odd-step
    CodeUri: functions/
    Handler: probe.step
    Environment: {Variables: {PROBE_FLAVOUR: odd}}
HastyStep:
  Type: AWS::Serverless::Function
  Properties: {FunctionName: hasty-step, CodeUri: functions/, Handler: probe.step, Timeout: 1}
SocketProbe:
  Type: AWS::Serverless::Function
  Properties: {CodeUri: functions/, Handler: probe.socket}
StreamProbe:
  Type: AWS::Serverless::Function
  Properties:
    CodeUri: functions/
    Handler: probe.stream
    Events:
      Changes:
        Type: DynamoDB
        Properties:
          Stream: {"Fn::GetAtt": [Table, StreamArn]}
          StartingPosition: TRIM_HORIZON
          FilterCriteria:
            Filters: [{Pattern: '{"dynamodb": {"Keys": {"sk": {"S": [{"prefix": "probe"}]}}}}'}]
          FunctionResponseTypes: [ReportBatchItemFailures]
      Work:
        Type: Schedule
        Properties: {Schedule: rate(1 day)}
QueueProbe:
  Type: AWS::Serverless::Function
  Properties:
    CodeUri: functions/
    Handler: probe.queue
    Events:
      Work: {Type: SQS, Properties: {Queue: {"Fn::GetAtt": [Queue, Arn]}}}
Queue: {Type: AWS::SQS::Queue}
IdleQueue: {Type: AWS::SQS::Queue, Properties: {QueueName: idle}}
Key: {Type: AWS::KMS::Key, Properties: {Description: probe}}
Alarm:
  Type: AWS::CloudWatch::Alarm
  Properties:
    Namespace: AWS/Lambda
    MetricName: Errors
    Statistic: Sum
    Period: 60
    EvaluationPeriods: 1
    Threshold: 1
    ComparisonOperator: GreaterThanThreshold
Machine:
  Type: AWS::Serverless::StateMachine
  Properties:
    Name: probe
    DefinitionUri: functions/machine.asl.yaml
    DefinitionSubstitutions: {StepArn: {"Fn::GetAtt": [Step, Arn]}}
    Policies: [{LambdaInvokePolicy: {FunctionName: {Ref: Step}}}]
