--- Tells how a conflict happens, in the location list.
local M = {}

--- The parts of the answer to `tca/timeline` that are used here.
---@class tca.Timeline
---@field title string
---@field summary string
---@field norms { text: string, place: string, range: lsp.Range, uri?: string }[]
---@field moments { time: string, title: string, notes: string[], range: lsp.Range, uri?: string }[]
---@field lastStep integer counts from 0

---@param timeline tca.Timeline
---@param buffer integer
---@param encoding tca.Encoding
---@return vim.quickfix.entry[]
local function entries(timeline, buffer, encoding)
  local items = {}
  ---@param place { range: lsp.Range, uri?: string } has a `uri` only if it is in an imported file
  ---@param text string
  ---@param kind? string
  local function add(place, text, kind)
    local location = { uri = place.uri or vim.uri_from_bufnr(buffer), range = place.range }
    local item = assert(vim.lsp.util.locations_to_items({ location }, encoding)[1])
    table.insert(items, { filename = item.filename, lnum = item.lnum, col = item.col, text = text, type = kind })
  end
  for index, moment in ipairs(timeline.moments) do
    -- The first is the start of the contract, which is no step.
    if index > 1 and index <= timeline.lastStep + 1 then
      add(moment, ('%s %s: %s'):format(moment.time, moment.title, table.concat(moment.notes, ' ')))
    end
  end
  for _, norm in ipairs(timeline.norms) do
    add(norm, ('now in force: %s (%s)'):format(norm.text, norm.place), 'W')
  end
  table.insert(items, { text = timeline.summary })
  return items
end

--- Fills the location list with the steps that lead to a conflict.
---@param key? table names the conflict; by default the one nearest to the cursor
function M.show(key)
  local buffer, window = vim.api.nvim_get_current_buf(), vim.api.nvim_get_current_win()
  require('tca.server').ask('tca/timeline', function(encoding)
    return key or vim.lsp.util.make_position_params(window, encoding)
  end, function(timeline, encoding)
    if vim.api.nvim_win_is_valid(window) and vim.api.nvim_buf_is_loaded(buffer) then
      local items = entries(timeline, buffer, encoding)
      vim.fn.setloclist(window, {}, ' ', { title = timeline.title, items = items })
      vim.api.nvim_set_current_win(window)
      vim.cmd.lopen()
    end
  end)
end

return M
