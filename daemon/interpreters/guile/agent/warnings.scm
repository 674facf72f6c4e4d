;;; Warnings.  Each is a list (MESSAGE POSITION UNDEFINED), where UNDEFINED is (MODULE-NAME NAME) or #f.

(define-module (lispmux warnings)
  #:use-module (ice-9 match)
  #:use-module (lispmux keys)
  #:use-module (lispmux modules)
  #:use-module (lispmux reading)
  #:use-module (lispmux request)
  #:use-module (srfi srfi-1)
  #:export (warn! precompiled? warn-if-precompiled! report-warnings! count-warnings! warning-list gather-warnings))

(define (holds? warning succeeded?)
  "A later form may have defined the name, or would have if the request had SUCCEEDED?."
  (match warning
    ((_ _ #f) #t)
    ((_ _ (module name)) (and succeeded? (not (module-bound? (or (named-module module) top-level) name))))))

(define (report-warnings! warnings)
  (for-each (lambda (warning)
              (cond
               ((current-request) (note-another! 'warnings warning))
               ((holds? warning #f) (simple-format (current-error-port) ";;; warning: ~a~%" (car warning)))))
            warnings))

(define (warn! message position)
  (report-warnings! (list (list message position #f))))

;; Of a module that a joined program compiled as constant, until the user has been told.
(define precompiled? (make-object-property))

(define (warn-if-precompiled! module)
  (when (eq? (precompiled? module) #t)
    (set! (precompiled? module) 'told)
    ;; With no name in it, a request that changes many modules has it once.
    (warn! (string-append "this changes code that was compiled as constant before the program was joined. Its callers"
                          " are compiled again, but a running loop and a stored procedure keep the old code. To reach"
                          " those, start the program with #:declarative? #f in its modules.")
           #f)))

(define (count-warnings! file warnings)
  "Note the WARNINGS of a dependency, of which the reply gives only the number."
  (for-each (lambda (warning) (note-another! 'counted-warnings (cons file warning))) warnings))

(define files-named 3)

(define (summary counted)
  (let ((files (delete-duplicates (map (compose basename car) counted))))
    (simple-format #f "~a compiler warning~a in ~a (~a~a). Load a file to see its own."
                   (length counted) (if (null? (cdr counted)) "" "s")
                   (if (null? (cdr files)) "a dependency" "dependencies")
                   (string-join (take files (min (length files) files-named)) ", ")
                   (if (> (length files) files-named) " and more" ""))))

(define warning-fields
  (match-lambda
    ((message position undefined)
     `((message . ,message)
       (undefined . ,(match undefined ((module name) (key-text module name)) (#f #f)))
       ,@(position-fields position)))))

(define (warning-list succeeded?)
  (let ((own (filter (lambda (warning) (holds? warning succeeded?)) (reverse (noted 'warnings '()))))
        (counted (filter (lambda (entry) (holds? (cdr entry) succeeded?)) (reverse (noted 'counted-warnings '())))))
    (list->vector (append (map warning-fields (delete-duplicates own))
                          (if (null? counted) '() `(((message . ,(summary counted)))))))))

;;; The compiler only prints its warnings.

(define (printed-position text)
  (match (reverse (string-split text #\:))
    (((= string->number (? number? column)) (= string->number (? number? line)) . file)
     (vector (match file (("<stdin>") #f) (_ (string-join (reverse file) ":"))) (1- line) column))
    (_ #f)))

(define (line->warning line module)
  (define separator ": warning: ")
  (define unbound "possibly unbound variable `")
  (let* ((text (if (string-prefix? ";;; " line) (string-drop line 4) line))
         (split (string-contains text separator))
         (message (if split (string-drop text (+ split (string-length separator))) text)))
    (list message
          (or (and split (printed-position (string-take text split))) (noted 'position))
          (and (string-prefix? unbound message)
               (list (module-name module)
                     (string->symbol (substring message (string-length unbound) (1- (string-length message)))))))))

(define (gather-warnings thunk receive)
  "Return the value of THUNK, and call RECEIVE with the lines that it wrote to the warning port, as warnings."
  (let* ((port (open-output-string))
         (result (parameterize ((current-warning-port port)) (thunk))))
    (receive (map (lambda (line) (line->warning line (current-module)))
                  (delete "" (string-split (get-output-string port) #\newline))))
    result))
