-- Save the estimator with the lists that it has read since the last save, and publish its results.
-- The rest of ARGV names the lists that leave the inbox. Returns whether the slice holds the job.
local id, token, checkpoint, tally, chunk, progress, findings, point = unpack(ARGV, 1, 8)
local cache_hits, max_points = tonumber(ARGV[9]), tonumber(ARGV[10])
local key, history = job_key(id), job_key(id, 'history')

if not holds(id, token) then
  return 0
end
if checkpoint ~= '' then
  note_progress(id)
  redis.call('HSET', key, 'checkpoint', checkpoint, 'tally', tally)
end
if chunk ~= '' then
  redis.call('RPUSH', job_key(id, 'log'), chunk)
end
for index = 11, #ARGV do
  redis.call('HDEL', job_key(id, 'inbox'), ARGV[index])
end
local state, source = unpack(redis.call('HMGET', key, 'state', 'source'))
count('cache_hits||' .. source, cache_hits)

-- What a client saw on pausing or cancelling stays as it is.
if state ~= 'running' then
  return 1
end
redis.call('HSET', key, 'progress', progress, 'findings', findings)
if point ~= '' and redis.call('RPUSH', history, point) > max_points then
  for index = 1, max_points - 1, 2 do
    redis.call('LSET', history, index, '')
  end
  redis.call('LREM', history, 0, '')
end
return 1
