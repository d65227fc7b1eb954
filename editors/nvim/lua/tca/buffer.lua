--- What a buffer that holds a contract gets, whether that is a .tca file or a .tca.md file.
local M = {}

local COMMANDS = { 'TcaFlatten', 'TcaRenameFile', 'TcaWitness' }

--- A .tca.md file keeps the file type of Markdown, and other Markdown files are no contracts.
---@param buffer integer
---@return boolean
function M.is_contract(buffer)
  local filetype = vim.bo[buffer].filetype
  local name = vim.api.nvim_buf_get_name(buffer):lower()
  return filetype == 'tca' or (filetype == 'markdown' and vim.endswith(name, '.tca.md'))
end

--- Gives the current buffer its commands, and returns the Ex command that takes them away.
---@return string
function M.add_commands()
  vim.api.nvim_buf_create_user_command(0, 'TcaFlatten', function()
    require('tca.flatten').show()
  end, { bar = true, desc = 'Open the flattened contract' })

  vim.api.nvim_buf_create_user_command(0, 'TcaWitness', function()
    require('tca.witness').show()
  end, { bar = true, desc = 'List the steps that lead to the nearest conflict' })

  vim.api.nvim_buf_create_user_command(0, 'TcaRenameFile', function(command)
    require('tca.files').rename(command.args)
  end, { nargs = 1, complete = 'file', desc = 'Rename this file, and mend the imports that name it' })

  -- Neovim only logs a missing server, and no warnings would pass for no conflicts.
  if vim.fn.has('nvim-0.11') == 1 then
    require('tca.server').warn_if_missing()
  end
  return 'delcommand -buffer ' .. table.concat(COMMANDS, ' | delcommand -buffer ')
end

--- Adds the syntax of rules to that of Markdown, inside the `tca` fences of the current buffer.
function M.colour_blocks()
  vim.cmd([[
    unlet! b:current_syntax
    syntax include @tcaRules syntax/tca.vim
    syntax region tcaBlock matchgroup=markdownCodeDelimiter keepend contains=@tcaRules
          \ start=/\c^[> \t]*\z(`\{3,}\|\~\{3,}\)\s*tca\%(\s.*\)\=$/ end=/^[> \t]*\z1[`~]*\s*$/
    syntax spell toplevel
    let b:current_syntax = 'markdown'
  ]])
end

return M
