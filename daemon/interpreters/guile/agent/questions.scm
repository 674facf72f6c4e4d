;;; Questions about the running image.  Each takes a message and returns its result.

(define-module (lispmux questions)
  #:use-module (ice-9 match)
  #:use-module (lispmux bindings)
  #:use-module (lispmux channel)
  #:use-module (lispmux debugger)
  #:use-module (lispmux descriptions)
  #:use-module (lispmux errors)
  #:use-module (lispmux keys)
  #:use-module (lispmux locations)
  #:use-module (lispmux modules)
  #:use-module (lispmux reading)
  #:use-module (srfi srfi-1)
  #:export (complete describe definition binding apropos modules))

;;; Names

(define (asked-symbol message)
  (let ((text (field message 'name)))
    (match (and (or (string-prefix? "#{" text) (string-prefix? "|" text))
                (false-if-exception (call-with-input-string text read)))
      ((? symbol? symbol) symbol)
      (_ (string->symbol text)))))

(define (visible-binding message)
  "Return the variable that the question names, and its module and name at home.  For a name that is still to be
autoloaded there is no variable, and the module is the autoload's interface."
  (define module (asked-module message))
  (define name (asked-symbol message))
  (define (found module)
    (and=> (visible-variable module name)
           (lambda (variable)
             (match (home-of module variable)
               ((home . name) (list variable home name))
               (#f (list variable #f name))))))
  (define (promised interface)
    (and (memq name (promised-names interface))
         (or (and=> (loaded-module (module-name interface)) (compose found module-public-interface))
             (list #f interface name))))
  (or (found module)
      (any promised (module-uses module))
      (refuse 'not-found (field message 'name) " was not found in " (module-text module) ".")))

(define (binding-kind name variable module)
  (let ((value (variable-ref variable)))
    (kind-of (if (macro? value)
                 (value-behind value (string->symbol name) (loaded-module (module-name module)))
                 value))))

;;; Lists of candidates

(define (candidate-list message candidates)
  (let ((limit (number-field message 'limit)))
    (define (shorter? a b)
      (< (string-length (assq-ref a 'name)) (string-length (assq-ref b 'name))))
    (if (> (length candidates) limit)
        `((candidates . ,(list->vector (take (sort candidates shorter?) limit))) (truncated . #t))
        `((candidates . ,(list->vector candidates))))))

(define (matcher prefix)
  "Return a test for the names that begin with PREFIX, or whose words begin with the words of PREFIX."
  (match (string-split prefix #\-)
    ((first . rest)
     (lambda (name)
       (and (string-prefix? first name)
            (let next ((words rest) (start 0))
              (or (null? words)
                  (let ((hyphen (string-index name #\- start)))
                    (and hyphen
                         (string-prefix? (car words) name 0 (string-length (car words)) (1+ hyphen))
                         (next (cdr words) (1+ hyphen)))))))))))

(define (candidate name kind)
  `((name . ,name) (kind . ,kind)))

(define (module-candidates prefix)
  (let ((wanted? (matcher (if (string-prefix? "(" prefix) prefix (string-append "(" prefix)))))
    (map (lambda (name) (candidate name 'module))
         (filter wanted? (map module-text (all-modules))))))

(define (binding-candidates wanted? module locals)
  (let ((kinds (make-hash-table)))
    (for-each (lambda (name) (when (wanted? name) (hash-set! kinds name 'local))) locals)
    (for-each (lambda (table)
                (fold-bindings (lambda (name variable _)
                                 (unless (hash-ref kinds name)
                                   (hash-set! kinds name (binding-kind name variable table))))
                               #f wanted? table))
              (visible-tables module))
    (for-each (lambda (name) (when (wanted? name) (hash-create-handle! kinds name 'symbol)))
              (map symbol->string (append-map promised-names (module-uses module))))
    (hash-map->list candidate kinds)))

(define (complete message)
  (let ((prefix (field message 'prefix))
        (locals (or (false-if-exception (frame-locals (number-field message 'frame))) '())))
    (candidate-list message
                    (if (field message 'modules)
                        (module-candidates prefix)
                        (binding-candidates (matcher prefix) (asked-module message)
                                            (map (compose symbol->string car) locals))))))

(define (apropos message)
  (define (wanted? name)
    (string-contains-ci name (field message 'search)))
  (define (candidates-in module)
    (fold-bindings (lambda (name variable found)
                     (cons (acons 'module (module-text module) (candidate name (binding-kind name variable module)))
                           found))
                   '() wanted? module))
  (candidate-list message (append-map candidates-in (all-modules))))

(define (modules message)
  (define (module-fields module)
    `((name . ,(module-text module))
      (file . ,(and=> (module-filename module) (lambda (file) (or (on-load-path file) file))))))
  `((modules . ,(list->vector (map module-fields (all-modules))))))

;;; One name

(define (describe message)
  (match-let (((variable home name) (visible-binding message)))
    `((name . ,(field message 'name))
      (module . ,(and=> home module-text))
      (homes . ,(homes-of variable name home))
      ,@(if variable
            (value-fields (asked-symbol message) (value-behind (variable-ref variable) name home))
            '((kind . symbol))))))

(define (value-fields name value)
  (call-with-values (lambda () (signature-of name value))
    (lambda (signature named?)
      `((kind . ,(kind-of value))
        (,(if named? 'signature 'arity) . ,signature)
        (doc . ,(documentation-of value))))))

(define (definition message)
  (match-let (((variable home name) (visible-binding message)))
    (acons 'failure (string-append (field message 'name) " has no source file: it is built in, or came from no file.")
           (whereabouts variable name home))))

(define (binding message)
  (let ((module (asked-module message))
        (name (asked-symbol message)))
    (unless (module-bound? module name)
      (refuse 'not-found (field message 'name) " was not found in " (module-text module) "."))
    `((keys . ,(vector (apply key-text (origin-of module name)))))))
