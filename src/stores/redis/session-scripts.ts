import { script } from "./script.js";

// A session is one line of its fields, in the order below. Numbers stay text, since Lua would round them when joining.
// `session_labels` holds "label:position:id", so that a label's sessions are one range, in the order of their adding.
const sessionScript = (body: string) =>
  script(`
local function parse(id, line)
  if not line then return nil end
  local s = { id = id }
  s.position, s.revision, s.replaced, s.createdAt, s.lastSeenAt, s.activeUntil, s.endsAt, s.labels, s.data =
    string.match(line, '^(%S*) (%S*) (%S*) (%S*) (%S*) (%S*) (%S*) (%S*) (.*)$')
  return s
end

local function format(s)
  return table.concat(
    { s.position, s.revision, s.replaced, s.createdAt, s.lastSeenAt, s.activeUntil, s.endsAt, s.labels, s.data }, ' ')
end

local function get(id) return parse(id, call('HGET', sessions, id)) end
local function put(s) call('HSET', sessions, s.id, format(s)) end
local function reply(s) return s.id .. ' ' .. format(s) end
local function isLive(s, now) return s and s.replaced == '0' and tonumber(now) < tonumber(s.endsAt) end
local function link(s, label) return label .. ':' .. s.position .. ':' .. s.id end
local function announce(id) append(cjson.encode({ kind = 'session', id = id })) end

local function unlist(s)
  call('ZREM', session_order, s.id)
  for label in string.gmatch(s.labels, '[^,]+') do call('ZREM', session_labels, link(s, label)) end
end

local function remove(id)
  local s = get(id)
  call('ZREM', session_ends, id)
  if not s then return false end
  call('HDEL', sessions, id)
  unlist(s)
  return true
end

local function labelled(label, now)
  local live = {}
  for _, entry in ipairs(call('ZRANGEBYLEX', session_labels, '[' .. label .. ':', '(' .. label .. ';')) do
    local s = get(string.match(entry, '[^:]*$'))
    if isLive(s, now) then live[#live + 1] = s end
  end
  return live
end
${body}`);

/** Takes id, line, then label, max and loser for each limit. Gives the replaced ids, or nothing if the newcomer loses. */
export const create = sessionScript(`
local new = parse(ARGV[1], ARGV[2])
-- A client may send a command again after losing its connection.
if call('HEXISTS', sessions, new.id) == 1 then return {} end

local losers, lost = {}, {}
for i = 3, #ARGV, 3 do
  local rivals = {}
  for _, s in ipairs(labelled(ARGV[i], new.createdAt)) do
    if not lost[s.id] then rivals[#rivals + 1] = s end
  end
  local excess = #rivals - tonumber(ARGV[i + 1]) + 1
  if excess > 0 and ARGV[i + 2] == 'newcomer' then return nil end
  for j = 1, math.min(excess, #rivals) do
    losers[#losers + 1] = rivals[j]
    lost[rivals[j].id] = true
  end
end

-- A full server refuses a script only at its first write, and only if that one takes memory.
new.position = string.format('%015d', call('HINCRBY', meta, 'position', 1))
local replaced = {}
for i, s in ipairs(losers) do
  s.replaced = '1'
  put(s)
  unlist(s)
  announce(s.id)
  replaced[i] = s.id
end
put(new)
call('ZADD', session_order, new.position, new.id)
call('ZADD', session_ends, new.endsAt, new.id)
for label in string.gmatch(new.labels, '[^,]+') do call('ZADD', session_labels, 0, link(new, label)) end
if #replaced > 0 then hint() end
return replaced
`);

export const get = sessionScript(`
local s = get(ARGV[1])
if not s then return nil end
-- If Redis evicted the index, "end all of this account's sessions" could not find this one, so it is over.
local label = string.match(s.labels, '[^,]+')
if label and s.replaced == '0' and not call('ZSCORE', session_labels, link(s, label)) then return nil end
return reply(s)
`);

/** Takes id, revision, next revision and data. */
export const update = sessionScript(`
local s = get(ARGV[1])
if not s or s.replaced ~= '0' or s.revision ~= ARGV[2] then return nil end
s.revision, s.data = ARGV[3], ARGV[4]
put(s)
return 'updated'
`);

/** Takes id and the three times for each session. */
export const touch = sessionScript(`
local function later(a, b) return tonumber(b) > tonumber(a) and b or a end
for i = 1, #ARGV, 4 do
  local s = get(ARGV[i])
  if s and s.replaced == '0' then
    s.lastSeenAt = later(s.lastSeenAt, ARGV[i + 1])
    s.activeUntil = later(s.activeUntil, ARGV[i + 2])
    s.endsAt = later(s.endsAt, ARGV[i + 3])
    put(s)
    call('ZADD', session_ends, s.endsAt, s.id)
  end
end
`);

export const end = sessionScript(`
local ended = {}
for _, id in ipairs(ARGV) do
  if remove(id) then
    announce(id)
    ended[#ended + 1] = id
  end
end
if #ended > 0 then hint() end
return ended
`);

/** Takes label and now. */
export const find = sessionScript(`
local found = {}
for i, s in ipairs(labelled(ARGV[1], ARGV[2])) do found[i] = reply(s) end
return found
`);

/** Takes a position, how many sessions below it to look at, and now. Gives the live ones, and where to go on. */
export const scan = sessionScript(`
local entries = call('ZREVRANGEBYSCORE', session_order, '(' .. ARGV[1], '-inf', 'WITHSCORES', 'LIMIT', 0, ARGV[2])
local found = {}
for i = 1, #entries, 2 do
  local s = get(entries[i])
  if isLive(s, ARGV[3]) then found[#found + 1] = reply(s) end
end
return { found, #entries == 2 * tonumber(ARGV[2]) and entries[#entries] or '' }
`);

/** Takes now and a batch's size. Gives how many it removed. */
export const sweep = sessionScript(`
local ids = call('ZRANGEBYSCORE', session_ends, '-inf', ARGV[1], 'LIMIT', 0, ARGV[2])
for _, id in ipairs(ids) do remove(id) end
return #ids
`);
