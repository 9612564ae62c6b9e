# yaml-language-server: $schema=dist/schemas/project.schema.json
project_name: agac-examples

default_agent_config:
  # mock needs no key and costs nothing, but it is not a model. For real answers, pass
  # --model openai:gpt-4o-mini, or set model_vendor and model_name here and put the key in .env.
  model_vendor: mock

schema_path: schema
tool_path: [tools]
