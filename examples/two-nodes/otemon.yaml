# Both nodes read this file. A variable, such as OTEMON_DATABASE or OTEMON_REDIS, beats its line here.
database: postgres://postgres@127.0.0.1:5432/postgres # users, roles, signing keys and the audit log
tablePrefix: otemon_example_
redis: redis://127.0.0.1:6379 # sessions
redisPrefix: "otemon-example:"
logLevel: warn

# Only for the example. Give your own as OTEMON_SECRET and OTEMON_ADMIN_PASSWORD.
secret: the example's secret, which everyone knows
adminPassword: admin123

http:
  trustedProxies: [127.0.0.1]

rules: |
  /        = anon
  /docs/** = authc, rest[doc]
