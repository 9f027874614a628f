AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: Spanloom, LLM observability and evals in your own AWS account.

Parameters:
  Architecture:
    Type: String
    Description: The processor that the functions run on. arm64 costs less.
    AllowedValues: [arm64, x86_64]
    Default: arm64
  LogRetentionDays:
    Type: Number
    Description: How long the functions' logs are kept.
    AllowedValues: [1, 7, 14, 30, 90, 180, 365]
    Default: 30
  JobConcurrency:
    Type: Number
    Description: >-
      How many batches a job, or the queue of arriving traces, evaluates at once. Each takes two
      functions, and a new account runs only 10.
    MinValue: 2
    MaxValue: 40
    Default: 2
  StreamHoldSeconds:
    Type: Number
    Description: How long an event stream waits for news before it replies. Waiting takes a function.
    MinValue: 0
    MaxValue: 20
    Default: 0
  OutboundHosts:
    Type: String
    Description: Where a provider's or an integration's base URL may lead. Self-hosters need private.
    AllowedValues: [public, private, loopback]
    Default: public
  AlarmEmail:
    Type: String
    Description: Where alarms are sent. Leave it empty to see them only in CloudWatch.
    AllowedPattern: ^$|^[^@ ]+@[^@ ]+$
    Default: ""
  StreamParallelism:
    Type: Number
    Description: How many projectors work on each shard of the table's stream. Each takes a function.
    MinValue: 1
    MaxValue: 10
    Default: 1

Conditions:
  HasAlarmEmail: !Not [!Equals [!Ref AlarmEmail, ""]]
  OnArm: !Equals [!Ref Architecture, arm64]
  OnX86: !Equals [!Ref Architecture, x86_64]

Globals:
  Function:
    Runtime: python3.13
    Architectures: [!Ref Architecture]
    MemorySize: 1024
    Timeout: 28 # just inside the gateway's 29 s
    Layers:
      - !If [OnArm, !Ref SharedLayerArm, !Ref SharedLayerX86]
    LoggingConfig:
      LogGroup: !Ref Logs
    Environment:
      # Nothing here may name Api: it depends on every route's function, so that would be a cycle.
      # Socket is safe, because its routes are resources of their own.
      Variables:
        TABLE_NAME: !Ref Table
        STATE_TABLE_NAME: !Ref StateTable
        BUCKET_NAME: !Ref Bucket
        WS_URL: !Sub wss://${Socket}.execute-api.${AWS::Region}.${AWS::URLSuffix}/live
        WS_MANAGEMENT_URL: !Sub https://${Socket}.execute-api.${AWS::Region}.${AWS::URLSuffix}/live
        SECRETS_PATH: !Sub /spanloom/${AWS::StackName}
        OUTBOUND_HOSTS: !Ref OutboundHosts
        JOB_CONCURRENCY: !Ref JobConcurrency
        STREAM_HOLD_SECONDS: !Ref StreamHoldSeconds
        # A machine's ARN is this and its type of job. Naming the machines would be a cycle.
        MACHINES: !Sub arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:stateMachine:${AWS::StackName}-
        ARRIVALS_URL: !Ref Arrivals
        EMULATOR_URL: "" # `sam local` can set only the variables that are named here
        POWERTOOLS_SERVICE_NAME: spanloom

Resources:
  # ---- Gateways ----------------------------------------------------------------------------------

  Api:
    Type: AWS::Serverless::Api
    Properties:
      Name: !Ref AWS::StackName
      StageName: prod
      OpenApiVersion: 3.0.1 # without it SAM adds a second stage, named Stage
      EndpointConfiguration: {Type: REGIONAL}
      BinaryMediaTypes: ["*/*"] # gzip and protobuf bodies reach the handlers untouched
      # The routes check keys themselves. Without `Auth`, `sam deploy --guided` asks about each.
      Auth: {ApiKeyRequired: false}
      GatewayResponses:
        # A throttled function is a gateway 500, on which OTLP exporters drop their batch.
        # Its causes are named too, so that none keeps a status of its own.
        DEFAULT_5XX:
          StatusCode: 503
          ResponseParameters: {Headers: {Retry-After: "'1'"}}
          ResponseTemplates: {application/json: '{"detail": "Unavailable. Retry shortly."}'}
        API_CONFIGURATION_ERROR:
          StatusCode: 503
          ResponseParameters: {Headers: {Retry-After: "'1'"}}
          ResponseTemplates: {application/json: '{"detail": "Unavailable. Retry shortly."}'}
        INTEGRATION_FAILURE:
          StatusCode: 503
          ResponseParameters: {Headers: {Retry-After: "'1'"}}
          ResponseTemplates: {application/json: '{"detail": "Unavailable. Retry shortly."}'}
        INTEGRATION_TIMEOUT:
          StatusCode: 503
          ResponseParameters: {Headers: {Retry-After: "'1'"}}
          ResponseTemplates: {application/json: '{"detail": "Unavailable. Retry shortly."}'}
        # An unknown route is taken for a signed call, so it fails on its Authorization header.
        INVALID_SIGNATURE:
          StatusCode: 404
          ResponseTemplates:
            application/json: '{"detail": "No such route."}'
        MISSING_AUTHENTICATION_TOKEN:
          StatusCode: 404
          ResponseTemplates:
            application/json: '{"detail": "No such route."}'

  Socket:
    Type: AWS::Serverless::WebSocketApi
    Properties:
      Name: !Sub ${AWS::StackName}-live
      StageName: live
      RouteSelectionExpression: $request.body.action
      Routes:
        $connect: {FunctionArn: !GetAtt SocketConnect.Arn}
        $disconnect: {FunctionArn: !GetAtt SocketDisconnect.Arn}
        $default: {FunctionArn: !GetAtt SocketMessage.Arn}

  # ---- Beacon API --------------------------------------------------------------------------------

  PostSpans:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: beacon_api.post_spans.handler
      Role: !GetAtt IngestRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: POST, Path: /v1/spans}

  GetSpan:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: beacon_api.get_span.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: "/v1/spans/{id}"}

  PostReplay:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: beacon_api.post_replay.handler
      Role: !GetAtt OutboundRole.Arn
      Layers: [!If [OnArm, !Ref ModelsLayerArm, !Ref ModelsLayerX86]]
      MemorySize: 1769 # a whole core, since importing an SDK counts against the model's time
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: POST, Path: /v1/replay}

  ListReplays:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: beacon_api.list_replays.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: "/v1/spans/{id}/replays"}

  ListTraces:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: beacon_api.list_traces.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: /v1/traces}

  GetTrace:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: beacon_api.get_trace.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: "/v1/traces/{id}"}

  GetTraceGraph:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: beacon_api.get_trace_graph.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: "/v1/traces/{id}/graph"}

  GetTotals:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: beacon_api.get_totals.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: /v1/totals}

  # ---- Langfuse and OTLP ingestion ---------------------------------------------------------------

  PostIngestion:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: langfuse_api.post_ingestion.handler
      Role: !GetAtt IngestRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/public/ingestion}

  PostOtlpTraces:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: otlp_api.post_traces.handler
      Role: !GetAtt IngestRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: POST, Path: /v1/traces}
        LangfuseAlias:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/public/otel/v1/traces}

  PostOtlpLogs:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: otlp_api.post_logs.handler
      Role: !GetAtt IngestRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: POST, Path: /v1/logs}
        Alias:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/public/otel/v1/logs}

  # ---- Langfuse reads, scores and media ----------------------------------------------------------

  GetLangfuseProjects:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: langfuse_api.get_projects.handler
      Role: !GetAtt RequestRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/public/projects}

  GetLangfuseHealth:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: langfuse_api.get_health.handler
      Role: !GetAtt RequestRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/public/health}

  ListLangfuseTraces:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: langfuse_api.list_traces.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/public/traces}

  GetLangfuseTrace:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: langfuse_api.get_trace.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/public/traces/{id}"}

  ListObservations:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: langfuse_api.list_observations.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/public/observations}

  GetObservation:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: langfuse_api.get_observation.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/public/observations/{id}"}

  ListObservationsV2:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: langfuse_api.list_observations_v2.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/public/v2/observations}

  ListSessions:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: langfuse_api.list_sessions.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/public/sessions}

  GetSession:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: langfuse_api.get_session.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/public/sessions/{id}"}

  PostScores:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: langfuse_api.post_scores.handler
      Role: !GetAtt IngestRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/public/scores}

  ListScores:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: langfuse_api.list_scores.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/public/scores}
        Alias:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/public/v2/scores}

  ListScoresV3:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: langfuse_api.list_scores_v3.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/public/v3/scores}

  GetScore:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: langfuse_api.get_score.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/public/scores/{id}"}
        Alias:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/public/v2/scores/{id}"}

  DeleteScore:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: langfuse_api.delete_score.handler
      Role: !GetAtt WriteRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: DELETE, Path: "/api/public/scores/{id}"}

  PostScoreConfig:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: langfuse_api.post_score_config.handler
      Role: !GetAtt WriteRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/public/score-configs}

  ListScoreConfigs:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: langfuse_api.list_score_configs.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/public/score-configs}

  GetScoreConfig:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: langfuse_api.get_score_config.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/public/score-configs/{id}"}

  PostMedia:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: langfuse_api.post_media.handler
      Role: !GetAtt MediaRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/public/media}

  PatchMedia:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: langfuse_api.patch_media.handler
      Role: !GetAtt MediaRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: PATCH, Path: "/api/public/media/{id}"}

  GetMedia:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: langfuse_api.get_media.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/public/media/{id}"}

  LangfuseUnsupported:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: langfuse_api.unsupported.handler
      Role: !GetAtt RequestRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: ANY, Path: "/api/public/{proxy+}"}

  # ---- Activity messages and experiment events ---------------------------------------------------

  PostMessage:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: messages_api.post_message.handler
      Role: !GetAtt IngestRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/v1/messages}

  PostMessageBatch:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: messages_api.post_batch.handler
      Role: !GetAtt IngestRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/v1/messages/batch}

  CompleteMessage:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: messages_api.post_complete.handler
      Role: !GetAtt IngestRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: POST, Path: "/api/v1/messages/{id}/complete"}

  ListMessages:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: messages_api.list_messages.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/v1/messages}

  GetMessage:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: messages_api.get_message.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/v1/messages/{id}"}

  PostEvent:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: events_api.post_event.handler
      Role: !GetAtt IngestRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/v1/events}

  PostEventBatch:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: events_api.post_batch.handler
      Role: !GetAtt IngestRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/v1/events/batch}

  ListEvents:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: events_api.list_events.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/v1/events}

  ListExperiments:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: events_api.list_experiments.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/v1/experiments}

  GetExperimentResults:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: events_api.get_results.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/v1/experiments/{id}/results"}

  # ---- Labels ------------------------------------------------------------------------------------

  ListEvalTraces:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.list_traces.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/traces}

  GetEvalTrace:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.get_trace.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/traces/{id}"}

  DeleteTrace:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.delete_trace.handler
      Role: !GetAtt WriteRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: DELETE, Path: "/api/traces/{id}"}

  DeleteTraces:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.delete_traces.handler
      Role: !GetAtt WriteRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: DELETE, Path: /api/traces}

  CreateSet:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.create_set.handler
      Role: !GetAtt WriteRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/eval-sets}

  ListSets:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.list_sets.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/eval-sets}

  GetSet:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.get_set.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/eval-sets/{id}"}

  UpdateSet:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.update_set.handler
      Role: !GetAtt WriteRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: PATCH, Path: "/api/eval-sets/{id}"}

  DeleteSet:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.delete_set.handler
      Role: !GetAtt WriteRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: DELETE, Path: "/api/eval-sets/{id}"}

  StreamSet:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.stream_set.handler
      Role: !GetAtt WatchRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/eval-sets/{id}/stream"}

  CreateFeedback:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.create_feedback.handler
      Role: !GetAtt WriteRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/feedback}

  UpdateFeedback:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.update_feedback.handler
      Role: !GetAtt WriteRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: PATCH, Path: "/api/feedback/{id}"}

  DeleteFeedback:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.delete_feedback.handler
      Role: !GetAtt WriteRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: DELETE, Path: "/api/feedback/{id}"}

  # ---- Evals and their results -------------------------------------------------------------------

  GenerateEval:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.generate_eval.handler
      Role: !GetAtt JobRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: POST, Path: "/api/eval-sets/{id}/generate"}

  CreateEval:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.create_eval.handler
      Role: !GetAtt WriteRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/evals}

  ListEvals:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.list_evals.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/evals}

  GetEval:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.get_eval.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/evals/{id}"}

  UpdateEval:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.update_eval.handler
      Role: !GetAtt WriteRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: PATCH, Path: "/api/evals/{id}"}

  DeleteEval:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.delete_eval.handler
      Role: !GetAtt WriteRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: DELETE, Path: "/api/evals/{id}"}

  ExecuteEval:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.execute_eval.handler
      Role: !GetAtt JobRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: POST, Path: "/api/evals/{id}/execute"}

  GetMatrix:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.get_matrix.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/eval-sets/{id}/matrix"}

  GetExecution:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.get_execution.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/eval-executions/{trace_id}/{eval_id}"}

  ListTraceExecutions:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.list_trace_executions.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/traces/{id}/executions"}

  ListEvalExecutions:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.list_eval_executions.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/evals/{id}/executions"}

  Sandbox:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: sandbox.run_eval.handler
      Role: !GetAtt SandboxRole.Arn
      Layers: [!If [OnArm, !Ref SandboxLayerArm, !Ref SandboxLayerX86]]
      MemorySize: 1769 # one whole processor
      Timeout: 300

  # ---- Integrations ------------------------------------------------------------------------------

  CreateIntegration:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.create_integration.handler
      Role: !GetAtt OutboundRole.Arn
      Layers: [!If [OnArm, !Ref ModelsLayerArm, !Ref ModelsLayerX86]]
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/integrations}

  ListIntegrations:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.list_integrations.handler
      Role: !GetAtt ReadRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/integrations}

  TryIntegration:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.try_integration.handler
      Role: !GetAtt OutboundRole.Arn
      Layers: [!If [OnArm, !Ref ModelsLayerArm, !Ref ModelsLayerX86]]
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: POST, Path: "/api/integrations/{id}/test"}

  DeleteIntegration:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.delete_integration.handler
      Role: !GetAtt OutboundRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: DELETE, Path: "/api/integrations/{id}"}

  StartImport:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.import_traces.handler
      Role: !GetAtt JobRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/traces/import}

  # ---- Jobs --------------------------------------------------------------------------------------

  ListJobs:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.list_jobs.handler
      Role: !GetAtt WatchRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/jobs}

  GetJob:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.get_job.handler
      Role: !GetAtt WatchRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/jobs/{id}"}

  StreamJob:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.stream_job.handler
      Role: !GetAtt WatchRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/jobs/{id}/stream"}

  CancelJob:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: evals_api.cancel_job.handler
      Role: !GetAtt JobRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: POST, Path: "/api/jobs/{id}/cancel"}

  ExecuteMachine:
    Type: AWS::Serverless::StateMachine
    Properties:
      Name: !Sub ${AWS::StackName}-execute
      Role: !GetAtt MachineRole.Arn
      DefinitionUri: functions/jobs/machines/execute.asl.json
      DefinitionSubstitutions:
        Batch: !GetAtt ExecuteBatch.Arn
        Finish: !GetAtt FinishExecute.Arn
        Fail: !GetAtt FailJob.Arn

  GenerateMachine:
    Type: AWS::Serverless::StateMachine
    Properties:
      Name: !Sub ${AWS::StackName}-generate
      Role: !GetAtt MachineRole.Arn
      DefinitionUri: functions/jobs/machines/repeat.asl.json
      DefinitionSubstitutions: {Step: !GetAtt Generate.Arn, Fail: !GetAtt FailJob.Arn}

  ImportMachine:
    Type: AWS::Serverless::StateMachine
    Properties:
      Name: !Sub ${AWS::StackName}-import
      Role: !GetAtt MachineRole.Arn
      DefinitionUri: functions/jobs/machines/repeat.asl.json
      DefinitionSubstitutions: {Step: !GetAtt ImportTraces.Arn, Fail: !GetAtt FailJob.Arn}

  ExecuteBatch:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: jobs.execute_batch.handler
      Role: !GetAtt StepRole.Arn
      Timeout: 600
      Environment: {Variables: {SANDBOX_FUNCTION: !Ref Sandbox}}

  FinishExecute:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: jobs.finish_execute.handler
      Role: !GetAtt StepRole.Arn
      Timeout: 120

  Generate:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: jobs.generate.handler
      Role: !GetAtt OutboundRole.Arn
      Layers: [!If [OnArm, !Ref ModelsLayerArm, !Ref ModelsLayerX86]]
      MemorySize: 1769
      Timeout: 900
      Environment: {Variables: {SANDBOX_FUNCTION: !Ref Sandbox}}

  ImportTraces:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: jobs.import_traces.handler
      Role: !GetAtt OutboundRole.Arn
      Layers: [!If [OnArm, !Ref ModelsLayerArm, !Ref ModelsLayerX86]]
      MemorySize: 1769
      Timeout: 900

  FailJob:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: jobs.fail_job.handler
      Role: !GetAtt StepRole.Arn

  # ---- Health, OpenAPI and tokens ----------------------------------------------------------------

  GetHealth:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: meta_api.get_health.handler
      Role: !GetAtt RequestRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: /health}

  GetOpenApi:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: meta_api.get_openapi.handler
      Role: !GetAtt RequestRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: /openapi.json}

  PostToken:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: meta_api.post_token.handler
      Role: !GetAtt RequestRole.Arn
      Events:
        Route:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/auth/token}

  # ---- Console -----------------------------------------------------------------------------------

  Console:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: console.serve.handler
      Role: !GetAtt ConsoleRole.Arn
      Events:
        Root:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: /}
        Page:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: /console}
        Files:
          Type: Api
          Properties: {RestApiId: !Ref Api, Method: GET, Path: "/console/{proxy+}"}

  # ---- Live socket -------------------------------------------------------------------------------

  SocketConnect:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: live_socket.connect.handler
      Role: !GetAtt SocketRole.Arn

  SocketDisconnect:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: live_socket.disconnect.handler
      Role: !GetAtt SocketRole.Arn

  SocketMessage:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: live_socket.message.handler
      Role: !GetAtt SocketRole.Arn

  # ---- Stream consumers --------------------------------------------------------------------------

  ProjectTraces:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: streams.project_traces.handler
      Role: !GetAtt ProjectorRole.Arn
      Timeout: 120
      Events:
        Patches:
          Type: DynamoDB
          Properties:
            Stream: !GetAtt Table.StreamArn
            StartingPosition: TRIM_HORIZON # LATEST can miss what is written while the stack deploys
            BatchSize: 100
            ParallelizationFactor: !Ref StreamParallelism
            FilterCriteria:
              Filters:
                - Pattern: '{"dynamodb": {"NewImage": {"sk": {"S": [{"prefix": "patch#"}]}}}}'
            FunctionResponseTypes: [ReportBatchItemFailures]
            BisectBatchOnFunctionError: true
            MaximumRetryAttempts: 8
            DestinationConfig:
              OnFailure: {Destination: !GetAtt FailedRecords.Arn}

  EvaluateArrivals:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: streams.evaluate_arrivals.handler
      Role: !GetAtt StepRole.Arn
      Timeout: 900
      Environment: {Variables: {SANDBOX_FUNCTION: !Ref Sandbox}}
      Events:
        Traces:
          Type: SQS
          Properties:
            Queue: !GetAtt Arrivals.Arn
            BatchSize: 10
            FunctionResponseTypes: [ReportBatchItemFailures]
            ScalingConfig: {MaximumConcurrency: !Ref JobConcurrency}

  # Traces that wait to go quiet, so that no eval holds up the projector.
  Arrivals:
    Type: AWS::SQS::Queue
    Properties:
      VisibilityTimeout: 960 # longer than its consumer may run
      MessageRetentionPeriod: 1209600
      SqsManagedSseEnabled: true
      RedrivePolicy: {deadLetterTargetArn: !GetAtt FailedRecords.Arn, maxReceiveCount: 5}

  # Says where in the stream a consumer gave up. The patches themselves stay in the table.
  FailedRecords:
    Type: AWS::SQS::Queue
    Properties:
      MessageRetentionPeriod: 1209600 # 14 days, the most there is
      SqsManagedSseEnabled: true

  # ---- Schedules ---------------------------------------------------------------------------------

  Sweep:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/
      Handler: schedules.sweep.handler
      Role: !GetAtt SweepRole.Arn
      Timeout: 900
      Events:
        Hourly:
          Type: Schedule
          Properties: {Schedule: rate(1 hour)}

  # ---- Storage -----------------------------------------------------------------------------------

  Table:
    Type: AWS::DynamoDB::Table
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BillingMode: PAY_PER_REQUEST
      AttributeDefinitions:
        - {AttributeName: pk, AttributeType: S}
        - {AttributeName: sk, AttributeType: S}
        - {AttributeName: gsi1pk, AttributeType: S}
        - {AttributeName: gsi1sk, AttributeType: S}
        - {AttributeName: gsi2pk, AttributeType: S}
        - {AttributeName: gsi2sk, AttributeType: S}
        - {AttributeName: gsi3pk, AttributeType: S}
        - {AttributeName: gsi3sk, AttributeType: S}
      KeySchema:
        - {AttributeName: pk, KeyType: HASH}
        - {AttributeName: sk, KeyType: RANGE}
      # Generic, and declared up front: CloudFormation adds only one index per update.
      GlobalSecondaryIndexes:
        - IndexName: gsi1
          KeySchema:
            - {AttributeName: gsi1pk, KeyType: HASH}
            - {AttributeName: gsi1sk, KeyType: RANGE}
          Projection: {ProjectionType: INCLUDE, NonKeyAttributes: [row]}
        - IndexName: gsi2
          KeySchema:
            - {AttributeName: gsi2pk, KeyType: HASH}
            - {AttributeName: gsi2sk, KeyType: RANGE}
          Projection: {ProjectionType: INCLUDE, NonKeyAttributes: [row]}
        - IndexName: gsi3
          KeySchema:
            - {AttributeName: gsi3pk, KeyType: HASH}
            - {AttributeName: gsi3sk, KeyType: RANGE}
          Projection: {ProjectionType: INCLUDE, NonKeyAttributes: [row]}
      TimeToLiveSpecification: {AttributeName: expires, Enabled: true}
      StreamSpecification: {StreamViewType: NEW_IMAGE}
      PointInTimeRecoverySpecification: {PointInTimeRecoveryEnabled: true}

  # Rate counters, leases, connections and caches: busy, disposable, and kept off the stream.
  StateTable:
    Type: AWS::DynamoDB::Table
    Properties:
      BillingMode: PAY_PER_REQUEST
      AttributeDefinitions:
        - {AttributeName: pk, AttributeType: S}
        - {AttributeName: sk, AttributeType: S}
      KeySchema:
        - {AttributeName: pk, KeyType: HASH}
        - {AttributeName: sk, KeyType: RANGE}
      TimeToLiveSpecification: {AttributeName: expires, Enabled: true}

  # Keys are PREFIX/WORKSPACE/... replies/ holds what Lambda cannot return, jobs/ what steps hand
  # on, and the other prefixes media and bodies too large for an item.
  Bucket:
    Type: AWS::S3::Bucket
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BucketEncryption:
        ServerSideEncryptionConfiguration:
          - ServerSideEncryptionByDefault: {SSEAlgorithm: AES256}
      PublicAccessBlockConfiguration:
        BlockPublicAcls: true
        BlockPublicPolicy: true
        IgnorePublicAcls: true
        RestrictPublicBuckets: true
      # For the console, when a reply redirects here. Only a signed URL reads anything.
      CorsConfiguration:
        CorsRules:
          - {AllowedMethods: [GET], AllowedOrigins: ["*"], AllowedHeaders: ["*"]}
      LifecycleConfiguration:
        Rules:
          - {Id: expire-replies, Status: Enabled, Prefix: replies/, ExpirationInDays: 1}
          - {Id: expire-job-files, Status: Enabled, Prefix: jobs/, ExpirationInDays: 2}

  BucketPolicy:
    Type: AWS::S3::BucketPolicy
    DeletionPolicy: RetainExceptOnCreate # the bucket outlives the stack, and so must its guard
    UpdateReplacePolicy: Retain
    Properties:
      Bucket: !Ref Bucket
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Sid: OnlyOverTls
            Effect: Deny
            Principal: "*"
            Action: s3:*
            Resource: [!GetAtt Bucket.Arn, !Sub "${Bucket.Arn}/*"]
            Condition: {Bool: {"aws:SecureTransport": "false"}}

  Logs:
    Type: AWS::Logs::LogGroup
    Properties:
      RetentionInDays: !Ref LogRetentionDays

  # ---- Alarms ------------------------------------------------------------------------------------

  Alarms:
    Type: AWS::SNS::Topic
    Properties: {DisplayName: Spanloom}

  AlarmSubscription:
    Type: AWS::SNS::Subscription
    Condition: HasAlarmEmail
    Properties: {TopicArn: !Ref Alarms, Protocol: email, Endpoint: !Ref AlarmEmail}

  ServerErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The API answers 5xx. Search the log group for level ERROR.
      Namespace: AWS/ApiGateway
      MetricName: 5XXError
      Dimensions: [{Name: ApiName, Value: !Ref AWS::StackName}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      Threshold: 5
      ComparisonOperator: GreaterThanOrEqualToThreshold
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  StreamLagAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Lists and the live feed are a minute behind. Raise StreamParallelism.
      Namespace: AWS/Lambda
      MetricName: IteratorAge
      Dimensions: [{Name: FunctionName, Value: !Ref ProjectTraces}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 2
      Threshold: 60000
      ComparisonOperator: GreaterThanOrEqualToThreshold
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  FailedRecordsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A consumer gave up on some records. Run `spanloom rebuild`.
      Namespace: AWS/SQS
      MetricName: ApproximateNumberOfMessagesVisible
      Dimensions: [{Name: QueueName, Value: !GetAtt FailedRecords.QueueName}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      Threshold: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  FailedSweepAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The retention sweep failed. Search the log group for level ERROR.
      Namespace: AWS/Lambda
      MetricName: Errors
      Dimensions: [{Name: FunctionName, Value: !Ref Sweep}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      Threshold: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  FailedExecuteAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: An execute job failed. GET /api/jobs says why.
      Namespace: AWS/States
      MetricName: ExecutionsFailed
      Dimensions: [{Name: StateMachineArn, Value: !Ref ExecuteMachine}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      Threshold: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  FailedGenerateAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A generate job failed. GET /api/jobs says why.
      Namespace: AWS/States
      MetricName: ExecutionsFailed
      Dimensions: [{Name: StateMachineArn, Value: !Ref GenerateMachine}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      Threshold: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  FailedImportAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: An import job failed. GET /api/jobs says why.
      Namespace: AWS/States
      MetricName: ExecutionsFailed
      Dimensions: [{Name: StateMachineArn, Value: !Ref ImportMachine}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      Threshold: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  # ---- Layers ------------------------------------------------------------------------------------

  # One per processor, because `sam deploy --guided` asks for Architecture only after the build.
  SharedLayerArm:
    Type: AWS::Serverless::LayerVersion
    Condition: OnArm
    Properties:
      ContentUri: layers/
      CompatibleRuntimes: [python3.13]
      CompatibleArchitectures: [arm64]
    Metadata: {BuildMethod: makefile, BuildArchitecture: arm64}

  SharedLayerX86:
    Type: AWS::Serverless::LayerVersion
    Condition: OnX86
    Properties:
      ContentUri: layers/
      CompatibleRuntimes: [python3.13]
      CompatibleArchitectures: [x86_64]
    Metadata: {BuildMethod: makefile, BuildArchitecture: x86_64}

  SandboxLayerArm:
    Type: AWS::Serverless::LayerVersion
    Condition: OnArm
    Properties:
      ContentUri: layers/
      CompatibleRuntimes: [python3.13]
      CompatibleArchitectures: [arm64]
    Metadata: {BuildMethod: makefile, BuildArchitecture: arm64}

  SandboxLayerX86:
    Type: AWS::Serverless::LayerVersion
    Condition: OnX86
    Properties:
      ContentUri: layers/
      CompatibleRuntimes: [python3.13]
      CompatibleArchitectures: [x86_64]
    Metadata: {BuildMethod: makefile, BuildArchitecture: x86_64}

  ModelsLayerArm:
    Type: AWS::Serverless::LayerVersion
    Condition: OnArm
    Properties:
      ContentUri: layers/
      CompatibleRuntimes: [python3.13]
      CompatibleArchitectures: [arm64]
    Metadata: {BuildMethod: makefile, BuildArchitecture: arm64}

  ModelsLayerX86:
    Type: AWS::Serverless::LayerVersion
    Condition: OnX86
    Properties:
      ContentUri: layers/
      CompatibleRuntimes: [python3.13]
      CompatibleArchitectures: [x86_64]
    Metadata: {BuildMethod: makefile, BuildArchitecture: x86_64}

  # ---- Rights ------------------------------------------------------------------------------------

  LoggingPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [logs:CreateLogStream, logs:PutLogEvents]
            Resource: !GetAtt Logs.Arn

  # What the HTTP wrapper does for any route: find the key, count the request, park a large reply.
  RequestPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: dynamodb:GetItem
            Resource: !GetAtt Table.Arn
          - Effect: Allow
            Action: dynamodb:UpdateItem
            Resource: !GetAtt StateTable.Arn
          - Effect: Allow
            Action: [s3:GetObject, s3:PutObject]
            Resource: !Sub ${Bucket.Arn}/replies/*

  # Reading, changing and deleting a workspace's data.
  DataPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action:
              - dynamodb:BatchGetItem
              - dynamodb:BatchWriteItem
              - dynamodb:ConditionCheckItem
              - dynamodb:DeleteItem
              - dynamodb:GetItem
              - dynamodb:PutItem
              - dynamodb:Query
              - dynamodb:UpdateItem
            Resource: [!GetAtt Table.Arn, !GetAtt StateTable.Arn]
          - Effect: Allow
            Action: dynamodb:Query
            Resource: !Sub ${Table.Arn}/index/*
          - Effect: Allow
            Action: [s3:DeleteObject, s3:GetObject, s3:PutObject]
            Resource:
              - !Sub ${Bucket.Arn}/events/*
              - !Sub ${Bucket.Arn}/jobs/*
              - !Sub ${Bucket.Arn}/media/*
              - !Sub ${Bucket.Arn}/messages/*
              - !Sub ${Bucket.Arn}/traces/*
          - Effect: Allow
            Action: s3:ListBucket
            Resource: !GetAtt Bucket.Arn

  # Routes that touch no trace data.
  RequestRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: "sts:AssumeRole", Principal: {Service: lambda.amazonaws.com}}
      ManagedPolicyArns: [!Ref LoggingPolicy, !Ref RequestPolicy]

  # Routes that append. They can delete nothing.
  IngestRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: "sts:AssumeRole", Principal: {Service: lambda.amazonaws.com}}
      ManagedPolicyArns: [!Ref LoggingPolicy, !Ref RequestPolicy]
      Policies:
        - PolicyName: ingest
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action:
                  - dynamodb:BatchGetItem
                  - dynamodb:ConditionCheckItem
                  - dynamodb:PutItem
                  - dynamodb:Query
                  - dynamodb:UpdateItem
                Resource: !GetAtt Table.Arn
              - Effect: Allow
                Action: [dynamodb:GetItem, dynamodb:PutItem]
                Resource: !GetAtt StateTable.Arn
              - Effect: Allow
                Action: s3:GetObject # closing a duration reads its message
                Resource: !Sub ${Bucket.Arn}/messages/*
              - Effect: Allow
                Action: s3:PutObject
                Resource:
                  - !Sub ${Bucket.Arn}/events/*
                  - !Sub ${Bucket.Arn}/messages/*
                  - !Sub ${Bucket.Arn}/traces/*

  # Routes that only read.
  ReadRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: "sts:AssumeRole", Principal: {Service: lambda.amazonaws.com}}
      ManagedPolicyArns: [!Ref LoggingPolicy, !Ref RequestPolicy]
      Policies:
        - PolicyName: read
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [dynamodb:BatchGetItem, dynamodb:Query]
                Resource: !GetAtt Table.Arn
              - Effect: Allow
                Action: dynamodb:Query
                Resource: !Sub ${Table.Arn}/index/*
              - Effect: Allow
                Action: s3:GetObject
                Resource:
                  - !Sub ${Bucket.Arn}/events/*
                  - !Sub ${Bucket.Arn}/media/*
                  - !Sub ${Bucket.Arn}/messages/*
                  - !Sub ${Bucket.Arn}/traces/*
              - Effect: Allow
                Action: s3:ListBucket # without it a missing object is a 403, not a 404
                Resource: !GetAtt Bucket.Arn

  # Media routes sign uploads, and check what arrived.
  MediaRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: "sts:AssumeRole", Principal: {Service: lambda.amazonaws.com}}
      ManagedPolicyArns: [!Ref LoggingPolicy, !Ref RequestPolicy]
      Policies:
        - PolicyName: media
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [dynamodb:PutItem, dynamodb:UpdateItem]
                Resource: !GetAtt Table.Arn
              - Effect: Allow
                Action: [s3:GetObject, s3:PutObject]
                Resource: !Sub ${Bucket.Arn}/media/*
              - Effect: Allow
                Action: s3:ListBucket # without it a missing object is a 403, not a 404
                Resource: !GetAtt Bucket.Arn

  # Routes that change or delete what is stored.
  WriteRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: "sts:AssumeRole", Principal: {Service: lambda.amazonaws.com}}
      ManagedPolicyArns: [!Ref LoggingPolicy, !Ref RequestPolicy, !Ref DataPolicy]

  # Routes that start and stop jobs.
  JobRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: "sts:AssumeRole", Principal: {Service: lambda.amazonaws.com}}
      ManagedPolicyArns: [!Ref LoggingPolicy, !Ref RequestPolicy, !Ref DataPolicy]
      Policies:
        - PolicyName: job
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: states:StartExecution
                Resource: [!Ref ExecuteMachine, !Ref GenerateMachine, !Ref ImportMachine]
              - Effect: Allow
                Action: [states:DescribeExecution, states:StopExecution]
                Resource:
                  - !Sub arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:execution:${ExecuteMachine.Name}:*
                  - !Sub arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:execution:${GenerateMachine.Name}:*
                  - !Sub arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:execution:${ImportMachine.Name}:*

  # Routes that follow jobs and event streams. They write only to close a job whose execution died.
  WatchRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: "sts:AssumeRole", Principal: {Service: lambda.amazonaws.com}}
      ManagedPolicyArns: [!Ref LoggingPolicy, !Ref RequestPolicy]
      Policies:
        - PolicyName: watch
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [dynamodb:BatchGetItem, dynamodb:Query]
                Resource: !GetAtt Table.Arn
              - Effect: Allow
                Action: dynamodb:PutItem
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["*#jobs"]}}
              - Effect: Allow
                Action: [dynamodb:GetItem, dynamodb:PutItem, dynamodb:Query]
                Resource: !GetAtt StateTable.Arn
              - Effect: Allow
                Action: states:DescribeExecution
                Resource:
                  - !Sub arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:execution:${ExecuteMachine.Name}:*
                  - !Sub arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:execution:${GenerateMachine.Name}:*
                  - !Sub arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:execution:${ImportMachine.Name}:*

  # Job steps and queue consumers that run evals.
  StepRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: "sts:AssumeRole", Principal: {Service: lambda.amazonaws.com}}
      ManagedPolicyArns: [!Ref LoggingPolicy, !Ref DataPolicy]
      Policies:
        - PolicyName: step
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: lambda:InvokeFunction
                Resource: !GetAtt Sandbox.Arn
              - Effect: Allow
                Action: [sqs:DeleteMessage, sqs:GetQueueAttributes, sqs:ReceiveMessage]
                Resource: !GetAtt Arrivals.Arn

  # Functions that call a model or another platform: the only ones that can read stored keys.
  OutboundRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: "sts:AssumeRole", Principal: {Service: lambda.amazonaws.com}}
      ManagedPolicyArns: [!Ref LoggingPolicy, !Ref RequestPolicy, !Ref DataPolicy]
      Policies:
        - PolicyName: outbound
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: lambda:InvokeFunction
                Resource: !GetAtt Sandbox.Arn
              - Effect: Allow
                Action: ssm:GetParameter
                Resource: !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/spanloom/${AWS::StackName}/*
              - Effect: Allow
                Action: [ssm:DeleteParameter, ssm:PutParameter]
                Resource: !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/spanloom/${AWS::StackName}/*/integrations/*
              - Effect: Allow
                Action: bedrock:InvokeModel # a workspace may choose any model, and a profile any region
                Resource:
                  - !Sub arn:${AWS::Partition}:bedrock:*::foundation-model/*
                  - !Sub arn:${AWS::Partition}:bedrock:${AWS::Region}:${AWS::AccountId}:inference-profile/*

  # Runs code that users and models wrote, so it can do nothing but log.
  SandboxRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: "sts:AssumeRole", Principal: {Service: lambda.amazonaws.com}}
      ManagedPolicyArns: [!Ref LoggingPolicy]

  # Serves the console's files to anyone, so it can do nothing but log.
  ConsoleRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: "sts:AssumeRole", Principal: {Service: lambda.amazonaws.com}}
      ManagedPolicyArns: [!Ref LoggingPolicy]

  # State machines call their steps.
  MachineRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: "sts:AssumeRole", Principal: {Service: states.amazonaws.com}}
      Policies:
        - PolicyName: machine
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: lambda:InvokeFunction
                Resource:
                  - !GetAtt ExecuteBatch.Arn
                  - !GetAtt FailJob.Arn
                  - !GetAtt FinishExecute.Arn
                  - !GetAtt Generate.Arn
                  - !GetAtt ImportTraces.Arn

  # The socket's routes: check a key, keep the connection's record, answer it.
  SocketRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: "sts:AssumeRole", Principal: {Service: lambda.amazonaws.com}}
      ManagedPolicyArns: [!Ref LoggingPolicy]
      Policies:
        - PolicyName: socket
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: dynamodb:GetItem
                Resource: !GetAtt Table.Arn
              - Effect: Allow
                Action:
                  - dynamodb:BatchWriteItem
                  - dynamodb:DeleteItem
                  - dynamodb:GetItem
                  - dynamodb:PutItem
                  - dynamodb:Query
                  - dynamodb:UpdateItem
                Resource: !GetAtt StateTable.Arn
              - Effect: Allow
                Action: execute-api:ManageConnections
                Resource: !Sub arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Socket}/live/POST/@connections/*

  # The retention sweep. It deletes objects, and reads none but traces' for their span ids.
  SweepRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: "sts:AssumeRole", Principal: {Service: lambda.amazonaws.com}}
      ManagedPolicyArns: [!Ref LoggingPolicy]
      Policies:
        - PolicyName: sweep
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action:
                  - dynamodb:BatchGetItem
                  - dynamodb:BatchWriteItem
                  - dynamodb:ConditionCheckItem
                  - dynamodb:DeleteItem
                  - dynamodb:GetItem
                  - dynamodb:PutItem
                  - dynamodb:Query
                  - dynamodb:UpdateItem
                Resource: !GetAtt Table.Arn
              - Effect: Allow
                Action: dynamodb:Query
                Resource: !Sub ${Table.Arn}/index/*
              - Effect: Allow
                Action: [dynamodb:BatchWriteItem, dynamodb:Query] # a deleted set's event log
                Resource: !GetAtt StateTable.Arn
              - Effect: Allow
                Action: s3:GetObject
                Resource: !Sub ${Bucket.Arn}/traces/*
              - Effect: Allow
                Action: s3:DeleteObject
                Resource:
                  - !Sub ${Bucket.Arn}/events/*
                  - !Sub ${Bucket.Arn}/media/*
                  - !Sub ${Bucket.Arn}/messages/*
                  - !Sub ${Bucket.Arn}/traces/*
              - Effect: Allow
                Action: s3:ListBucket
                Resource: !GetAtt Bucket.Arn

  # Stream consumers: derive summaries and indexes, and push live events.
  ProjectorRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: "sts:AssumeRole", Principal: {Service: lambda.amazonaws.com}}
      ManagedPolicyArns: [!Ref LoggingPolicy]
      Policies:
        - PolicyName: projector
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [dynamodb:DescribeStream, dynamodb:GetRecords, dynamodb:GetShardIterator]
                Resource: !GetAtt Table.StreamArn
              - Effect: Allow
                Action: dynamodb:ListStreams
                Resource: "*" # this action takes no resource
              - Effect: Allow
                Action:
                  - dynamodb:BatchGetItem
                  - dynamodb:BatchWriteItem
                  - dynamodb:ConditionCheckItem
                  - dynamodb:DeleteItem
                  - dynamodb:GetItem
                  - dynamodb:PutItem
                  - dynamodb:Query
                  - dynamodb:UpdateItem
                Resource: !GetAtt Table.Arn
              - Effect: Allow
                Action: dynamodb:Query
                Resource: !Sub ${Table.Arn}/index/*
              - Effect: Allow
                Action:
                  - dynamodb:BatchWriteItem
                  - dynamodb:DeleteItem
                  - dynamodb:GetItem
                  - dynamodb:PutItem
                  - dynamodb:Query
                  - dynamodb:UpdateItem
                Resource: !GetAtt StateTable.Arn
              - Effect: Allow
                Action: [s3:DeleteObject, s3:GetObject]
                Resource: !Sub ${Bucket.Arn}/traces/*
              - Effect: Allow
                Action: sqs:SendMessage
                Resource: [!GetAtt Arrivals.Arn, !GetAtt FailedRecords.Arn]
              - Effect: Allow
                Action: execute-api:ManageConnections
                Resource:
                  - !Sub arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Socket}/live/POST/@connections/*
                  - !Sub arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Socket}/live/DELETE/@connections/*
              - Effect: Allow
                Action: s3:ListBucket # without it a missing object is a 403, not a 404
                Resource: !GetAtt Bucket.Arn

Outputs:
  ApiUrl:
    Description: The base URL to give to SDKs.
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/prod
  ConsoleUrl:
    Description: The web console.
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/prod/console
  WsUrl:
    Description: The live socket.
    Value: !Sub wss://${Socket}.execute-api.${AWS::Region}.${AWS::URLSuffix}/live
  WsManagementUrl:
    Description: Where functions post to the socket's connections.
    Value: !Sub https://${Socket}.execute-api.${AWS::Region}.${AWS::URLSuffix}/live
  TableName:
    Description: The table of traces, workspaces and keys.
    Value: !Ref Table
  StateTableName:
    Description: The table of rate counters, leases and connections.
    Value: !Ref StateTable
  BucketName:
    Description: The bucket of large bodies.
    Value: !Ref Bucket
  SecretsPath:
    Description: Where in Parameter Store the keys of providers and integrations are kept.
    Value: !Sub /spanloom/${AWS::StackName}
