-- Takes the method and the body from the command line, and prints the totals as a last line of JSON.
function init(args)
  wrk.method = args[1]
  wrk.body = args[2]
end

function done(summary)
  local errors = summary.errors
  io.write(string.format(
    '{"requests":%d,"seconds":%f,"refused":%d,"failed":%d}\n',
    summary.requests, summary.duration / 1e6, errors.status, errors.connect + errors.read + errors.write
  ))
end
